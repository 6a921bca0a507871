// Two Remotes as an app could write them for the first release, each with its backend in memory.
// They stand for code that we cannot change: if they stop compiling or passing, mend the interface
// or the client, never this file.
import type { Remote, SchemaInfo } from 'fieldwise'

type Connection = ReturnType<Remote['connect']>
type Pulled = Awaited<ReturnType<Connection['pull']>>['records'][number]
type Group = Parameters<Connection['push']>[0][number]
type Write = Group['writes'][number]
type Outcome = Awaited<ReturnType<Connection['push']>>[number]
type Loss = NonNullable<Extract<Outcome, { status: 'stored' }>['losses']>[number]
type Values = Pulled['values']

interface Row {
  readonly model: string
  readonly id: string
  readonly values: Record<string, Values[string]>
  readonly stamps: Record<string, string>
  deleted: boolean
  existence: string
  /** Its place in the log of changes. */
  position: number
}

const PAGE = 50
const keyOf = ({ model, id }: { model: string; id: string }): string => `${model}/${id}`
const isInvalid = ({ edits }: Write): boolean => edits.name?.value === ''
const REFUSAL: Outcome = { status: 'rejected', reason: 'A name is needed.', fields: ['name'] }

function newRow({ model, id, stamp }: Write): Row {
  return { model, id, values: { id }, stamps: {}, deleted: false, existence: stamp, position: 0 }
}

function gone({ model, id }: { model: string; id: string }): Pulled {
  return { model, id, values: { id }, stamp: '', deleted: true }
}

function shown({ model, id, values, stamps }: Row): Pulled {
  return structuredClone({ model, id, values, stamp: '', stamps })
}

/** Like a plain API: it overwrites fields, forgets what is deleted, and lists all at each pull. */
export function frozenPlainRemote(): Remote {
  const rows = new Map<string, Row>()

  function store(write: Write): Outcome {
    if (isInvalid(write)) return REFUSAL
    const key = keyOf(write)
    if (write.type === 'delete') rows.delete(key)
    else if (write.type !== 'update' && !rows.has(key)) {
      const row = newRow(write)
      for (const [name, value] of Object.entries(write.whole?.values ?? {})) {
        row.values[name] = value
        if (name !== 'id')
          row.stamps[name] = write.whole?.stamps?.[name] ?? write.whole?.stamp ?? ''
      }
      rows.set(key, row)
    }
    const row = rows.get(key)
    if (!row) return { status: 'stored', records: [gone(write)] }
    for (const [name, { value, stamp }] of Object.entries(write.edits)) {
      row.values[name] = value
      row.stamps[name] = stamp
    }
    return { status: 'stored', records: [shown(row)] }
  }

  return {
    connect: (schema) => ({
      feeds: [...schema.models.keys()],
      merges: false,
      batchSize: 10,
      precision: () => 1,
      isResultOf: (create, record) => create.id === record.id,
      async pull({ feed, cursor, full }, call) {
        await call.beforeRequest()
        const after = !full && typeof cursor === 'string' ? cursor : ''
        const rest = [...rows.values()]
          .filter(({ model, id }) => model === feed && id > after)
          .sort((a, b) => (a.id < b.id ? -1 : 1))
        const records = rest.slice(0, PAGE).map(shown)
        const more = rest.length > PAGE
        return {
          records,
          cursor: more ? (records.at(-1)?.id ?? '') : '',
          more,
          startsListing: after === '',
          endsListing: more ? undefined : { models: [feed], absent: 'read' },
        }
      },
      async read(addresses, call) {
        await call.beforeRequest()
        return addresses.map((address) => {
          const row = rows.get(keyOf(address))
          return row ? shown(row) : gone(address)
        })
      },
      async push(groups, call) {
        await call.beforeRequest()
        return groups.map(({ writes: [write, ...others] }) => {
          if (!write || others.length > 0) throw new Error('A group must hold one write.')
          return store(write)
        })
      },
    }),
  }
}

/** Like a sync server: it merges, keeps tombstones, and applies a group whole and once. */
export function frozenMergingRemote(): Remote {
  const rows = new Map<string, Row>()
  const receipts = new Map<string, Loss[]>()
  let head = 0

  function current(address: { model: string; id: string }): Pulled {
    const row = rows.get(keyOf(address))
    return row ? { ...shown(row), deleted: row.deleted, existence: row.existence } : gone(address)
  }

  function merge(schema: SchemaInfo, write: Write): Loss[] {
    const { model, id, type } = write
    if (type === 'create' && !rows.has(keyOf(write))) rows.set(keyOf(write), newRow(write))
    const row = rows.get(keyOf(write))
    if (!row) return []
    row.position = ++head
    if (type !== 'update' && write.stamp >= row.existence) {
      row.deleted = type === 'delete'
      row.existence = write.stamp
    }
    const losses: Loss[] = []
    for (const [field, edit] of Object.entries(write.edits)) {
      const [theirs, stamp = ''] = [row.values[field], row.stamps[field]]
      const mineIsNewer = edit.stamp >= stamp
      const differs = (value: unknown): boolean => JSON.stringify(value) !== JSON.stringify(theirs)
      const combine = schema.models.get(model)?.fields.get(field)?.combine
      let value = edit.value
      if (theirs !== undefined && differs(edit.base)) {
        if (combine) value = combine({ base: edit.base, mine: value, theirs, mineIsNewer }).value
        else if (differs(value)) {
          const lost = mineIsNewer ? { value: theirs, stamp } : { value, stamp: edit.stamp }
          losses.push({ model, id, field, loser: mineIsNewer ? 'stored' : 'edit', ...lost })
          if (!mineIsNewer) value = theirs
        }
      }
      row.values[field] = value
      if (mineIsNewer) row.stamps[field] = edit.stamp
    }
    return losses
  }

  function apply(schema: SchemaInfo, { key, writes }: Group): Outcome {
    if (writes.some(isInvalid)) return REFUSAL
    const losses = receipts.get(key) ?? writes.flatMap((write) => merge(schema, write))
    receipts.set(key, losses)
    return { status: 'stored', records: writes.map(current), losses }
  }

  return {
    connect: (schema) => ({
      feeds: ['all'],
      merges: true,
      batchSize: 100,
      precision: () => 0,
      async pull({ cursor, full }, call) {
        await call.beforeRequest()
        const after = !full && typeof cursor === 'number' ? cursor : 0
        const rest = [...rows.values()]
          .filter(({ position }) => position > after)
          .sort((a, b) => a.position - b.position)
        const page = rest.slice(0, PAGE)
        return {
          records: page.map(current),
          cursor: page.at(-1)?.position ?? after,
          more: rest.length > PAGE,
        }
      },
      async read(addresses, call) {
        await call.beforeRequest()
        return addresses.map(current)
      },
      async push(groups, call) {
        await call.beforeRequest()
        return groups.map((group) => apply(schema, group))
      },
    }),
  }
}
