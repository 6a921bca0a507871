import { type FieldPlan, INVALID, type ModelPlan, PAGE_SIZE, type Story } from '../story/story.ts'
import { type Notes, REFUSED } from './backend.ts'
import { labelOf } from './cells.ts'
import type { Refusal } from './history.ts'
import type { Row } from './library.ts'

interface Answer {
  readonly status: number
  readonly body?: unknown
  readonly headers?: Record<string, string>
}

interface Referrer {
  readonly model: ModelPlan
  readonly field: FieldPlan
  readonly row: Row
}

const BLANKS: Partial<Record<FieldPlan['kind'], unknown>> = {
  counter: 0,
  counters: {},
  map: {},
  set: [],
  refs: [],
}

/** A REST API over SQL tables. It merges nothing: the last request to arrive wins. */
export class RestApi {
  readonly locked: Set<string> = new Set()
  readonly #story: Story
  readonly #now: () => number
  readonly #tables: Map<string, Map<string, Row>>
  readonly #versions = new WeakMap<Row, number>()
  readonly #answersByKey = new Map<string, Answer>()
  #serial = 0
  #version = 0

  constructor(story: Story, now: () => number) {
    this.#story = story
    this.#now = now
    this.#tables = new Map(story.models.map(({ name }) => [name, new Map()]))
  }

  rows(model: string): Map<string, Row> {
    return this.#tables.get(model) as Map<string, Row>
  }

  handle(url: string, { method, body, headers }: RequestInit, notes: Notes): Answer {
    const [path = '', query] = url.split('?')
    const [name, id] = path.split('/').slice(3).map(decodeURIComponent)
    const model = this.#story.models.find((each) => each.name === name)
    if (!model) return { status: 404, body: {} }
    const sent: Row = typeof body === 'string' ? JSON.parse(body) : {}
    const header = (key: string): string | null => new Headers(headers).get(key)
    if (method === 'POST') return this.#createOnce(model, sent, header('idempotency-key'), notes)
    if (!id) return this.#list(model, new URLSearchParams(query))
    const row = this.rows(model.name).get(id)
    if (!row) return { status: 404, body: {} }
    if (method === 'GET') return this.#show(row, 200)
    const expected = header('if-match')
    if (expected !== null && expected !== this.#etag(row)) return { status: 412, body: {} }
    if (method === 'DELETE') return this.delete(model, row, notes)
    const answer = this.store(model, row, sent, notes)
    return answer.status === 200 && this.#has('empty replies') ? { status: 204 } : answer
  }

  store(model: ModelPlan, old: Row, sent: Row, notes: Notes): Answer {
    const row = { ...old, ...sent, id: old.id }
    return this.#objection(model, row, sent, notes) ?? this.#show(this.#put(model, row, notes), 200)
  }

  /** A foreign key acts only on a hard delete. */
  delete(model: ModelPlan, row: Row, notes: Notes): Answer {
    if (this.locked.has(labelOf(row))) return refuse(notes, row, 'locked', 409)
    const doomed = new Map([[row, model]])
    const pointers: Referrer[] = []
    for (const [target, targetModel] of doomed) {
      for (const referrer of this.#referrersOf(targetModel, target)) {
        if (referrer.field.foreignKey === 'cascade') doomed.set(referrer.row, referrer.model)
        else pointers.push(referrer)
      }
    }
    const left = pointers.filter((referrer) => !doomed.has(referrer.row))
    if (left.some(({ field }) => field.foreignKey === 'restrict')) {
      return refuse(notes, row, 'in use', 409)
    }
    for (const { model: holder, field, row: referrer } of left) {
      const current = this.rows(holder.name).get(String(referrer.id))
      this.#put(holder, { ...current, [field.name]: null }, notes)
      notes.followsFrom.set(`${holder.name}/${referrer.id}`, labelOf(row))
    }
    for (const [gone, { name }] of doomed) {
      this.rows(name).delete(String(gone.id))
      if (gone !== row) notes.followsFrom.set(`${name}/${gone.id}`, labelOf(row))
    }
    return { status: 204 }
  }

  #list(model: ModelPlan, query: URLSearchParams): Answer {
    let rows = [...this.rows(model.name).values()]
    for (const [name, value] of query) {
      if (name === 'since') rows = rows.filter((row) => `${row.updatedAt}` >= value)
      else if (model.fields.some((field) => field.name === name)) {
        rows = rows.filter((row) => `${row[name]}` === value)
      }
    }
    if (!this.#has('small pages')) return { status: 200, body: rows }
    const offset = Number(query.get('offset'))
    const headers = { 'x-total-count': String(rows.length) }
    return { status: 200, body: rows.slice(offset, offset + PAGE_SIZE), headers }
  }

  #createOnce(model: ModelPlan, sent: Row, key: string | null, notes: Notes): Answer {
    const earlier = key === null ? undefined : this.#answersByKey.get(key)
    if (earlier) return earlier
    const id = model.ids === 'assigned' ? ++this.#serial : (sent.id ?? `own-${++this.#serial}`)
    if (this.rows(model.name).has(String(id))) {
      return { status: 409, body: { message: `${REFUSED}: the id is taken` } }
    }
    const blank = Object.fromEntries(model.fields.map((it) => [it.name, BLANKS[it.kind] ?? null]))
    const twin = model.ids === 'assigned' && { twin: null }
    const mark = this.#has('soft deletes') && { deletedAt: null }
    const stored = this.store(model, { ...blank, ...twin, ...mark, id }, sent, notes)
    if (stored.status !== 200) return stored
    const answer = { ...stored, status: 201 }
    if (key !== null) this.#answersByKey.set(key, answer)
    return answer
  }

  #objection(model: ModelPlan, row: Row, sent: Row, notes: Notes): Answer | undefined {
    if (this.locked.has(labelOf(row))) return refuse(notes, row, 'locked', 422)
    for (const { name, kind, presence, foreignKey, targets } of model.fields) {
      const value = row[name]
      const isRequired = !presence && (kind === 'text' || kind === 'ref')
      if (value === null ? isRequired : `${sent[name]}`.startsWith(INVALID)) {
        return refuse(notes, row, 'invalid', 422, name)
      }
      if (value === null) continue
      if (foreignKey && name in sent && !this.rows(`${targets}`).has(String(value))) {
        return refuse(notes, row, 'missing target', 422, name)
      }
      if (kind !== 'unique' || row.deletedAt) continue
      for (const other of this.rows(model.name).values()) {
        if (other.id === row.id || other[name] !== value || other.deletedAt) continue
        return refuse(notes, row, 'taken', 422, name, labelOf(other))
      }
    }
    return undefined
  }

  *#referrersOf(target: ModelPlan, { id }: Row): Iterable<Referrer> {
    for (const model of this.#story.models) {
      for (const field of model.fields) {
        if (!field.foreignKey || field.targets?.[0] !== target.name) continue
        for (const row of this.rows(model.name).values()) {
          if (String(row[field.name]) === String(id)) yield { model, field, row }
        }
      }
    }
  }

  #put(model: ModelPlan, values: Row, notes: Notes): Row {
    const hasTime = this.#story.remote === 'updatedAt' || this.#has('changed-since filter')
    const row = hasTime ? { ...values, updatedAt: new Date(this.#now()).toISOString() } : values
    this.rows(model.name).set(String(values.id), row)
    this.#versions.set(row, ++this.#version)
    notes.written.push([model, [row]])
    return row
  }

  #show(row: Row, status: number): Answer {
    const headers = this.#has('conditional writes') ? { etag: this.#etag(row) } : {}
    return { status, body: row, headers: headers as Record<string, string> }
  }

  #etag(row: Row): string {
    return `"${this.#versions.get(row)}"`
  }

  #has(trait: Story['traits'][number]): boolean {
    return this.#story.traits.includes(trait)
  }
}

function refuse(
  notes: Notes,
  row: Row,
  cause: Refusal['cause'],
  status: number,
  field?: string,
  holder?: string,
): Answer {
  notes.refusals.push({ record: labelOf(row), cause, holder })
  const message = `${REFUSED}: ${cause}`
  return { status, body: field ? { [field]: [message] } : { message } }
}
