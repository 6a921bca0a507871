// A Storage as an app could write it for the first release. It stands for code that we cannot
// change: if it stops compiling or passing, mend the interface or the client, never this file.
import { FieldwiseError, type Storage } from 'fieldwise'

type Layouts = Parameters<Storage['open']>[0]
type Connection = Awaited<ReturnType<Storage['open']>>
type Stored = Awaited<ReturnType<Connection['scan']>>[number]
type Range = Parameters<Connection['count']>[1]

interface Disk {
  /** Records as JSON text, by table and id. */
  readonly tables: Map<string, Map<string, string>>
  readonly indexNames: Map<string, string>
  generation: number
  revision: number
  state?: string
  isDestroyed?: true
}

export function frozenStorage(): Storage {
  let disk: Disk | undefined
  return {
    async open(layouts) {
      disk ??= { tables: new Map(), indexNames: new Map(), generation: 0, revision: 0 }
      for (const { name, indexes } of layouts) {
        const names = JSON.stringify(indexes.map((index) => index.name).sort())
        if (!disk.tables.has(name)) disk.tables.set(name, new Map())
        else if (disk.indexNames.get(name) !== names) disk.generation++
        disk.indexNames.set(name, names)
      }
      return connect(disk, layouts)
    },
    async destroy() {
      if (disk) disk.isDestroyed = true
      disk = undefined
    },
  }
}

function connect(disk: Disk, layouts: Layouts): Connection {
  const { generation } = disk
  let isClosed = false

  function opened(): Disk {
    if (isClosed || disk.isDestroyed) throw new FieldwiseError('closed', 'The storage is closed.')
    return disk
  }

  function rowsOf(table: string): Map<string, string> {
    const rows = opened().tables.get(table)
    if (rows && layouts.some(({ name }) => name === table)) return rows
    throw new FieldwiseError('storage', `The storage was opened without "${table}".`)
  }

  function within(table: string, { index, from = '', before }: Range): Stored[] {
    const layout = layouts
      .find(({ name }) => name === table)
      ?.indexes.find(({ name }) => name === index)
    if (index !== undefined && !layout)
      throw new FieldwiseError('storage', `There is no index "${index}".`)
    return [...rowsOf(table).values()]
      .map((text): Stored => JSON.parse(text))
      .flatMap((record) =>
        (layout ? layout.keysOf(record) : [record.id]).map((key) => ({ key, record })),
      )
      .filter(({ key }) => key >= from && (before === undefined || key < before))
      .sort((a, b) => (a.key < b.key ? -1 : 1))
      .map(({ record }) => record)
  }

  const parse = (text: string | undefined) => (text === undefined ? undefined : JSON.parse(text))

  return {
    revision: async () => opened().revision,
    state: async () => parse(opened().state),
    async get(table, ids) {
      const rows = rowsOf(table)
      return ids.map((id) => parse(rows.get(id)))
    },
    async scan(table, range) {
      const records = within(table, range)
      return (range.reverse ? records.reverse() : records).slice(0, range.limit)
    },
    count: async (table, range) => within(table, range).length,
    async commit({ revision, changes, state }) {
      if (opened().generation !== generation) throw new FieldwiseError('outdated', 'Reload.')
      if (disk.revision !== revision) return false
      const writes = changes.map(({ table, id, after }) => ({
        rows: rowsOf(table),
        id,
        text: after && JSON.stringify(after),
      }))
      for (const { rows, id, text } of writes) {
        if (text === undefined) rows.delete(id)
        else rows.set(id, text)
      }
      if (state !== undefined) disk.state = JSON.stringify(state)
      disk.revision++
      return true
    },
    async close() {
      isClosed = true
    },
  }
}
