import { defineSchema, field, model } from 'fieldwise'
import { startServer } from './servers.ts'
import { at, create, remove, restore, update, wire } from './wire.ts'

const under = (parent, onDelete) => field.ref(parent, { shares: true, onDelete })

export const teamSchema = defineSchema({
  projects: model({
    name: field.string().default(''),
    parent: under('projects', 'cascade').optional(),
    editors: field.groups(),
    viewers: field.groups({ access: 'read' }),
  }),
  tasks: model({
    name: field.string().default(''),
    project: under('projects', 'cascade').optional(),
    editors: field.groups(),
  }),
  comments: model({ name: field.string().default(''), task: under('tasks', 'cascade') }),
  invoices: model({ task: under('tasks', 'restrict') }),
  pins: model({ projects: field.set(under('projects', 'setNull')) }),
  products: model({ name: field.string().default(''), code: field.string().optional().unique() }),
  seats: model({ row: field.string(), seat: field.integer(), place: field.unique('row', 'seat') }),
})

export const startTeamServer = (options) =>
  startServer({
    schema: teamSchema,
    everyone: { products: 'read' },
    limits: { requestsPerSecond: Infinity },
    ...options,
  })

let second = 0

/** Writes to "model/id", each under a later stamp than the one before. */
export const write = {
  create: (name, values = {}) => create(idOf(name), values, at(++second), modelOf(name)),
  update: (name, values) => update(idOf(name), values, at(++second), modelOf(name)),
  delete: (name) => remove(idOf(name), at(++second), modelOf(name)),
  restore: (name) => restore(idOf(name), at(++second), modelOf(name)),
  /** A set merges by difference, so this edit names its base. */
  change: (name, set, base, value) => ({
    ...write.update(name, {}),
    edits: { [set]: { base, value } },
  }),
}

export const modelOf = (name) => name.split('/')[0]
export const idOf = (name) => name.split('/')[1]
export const nameOf = ({ model, id }) => `${model}/${id}`

/** The least that a device does: it holds what its pulls say. */
export class Mirror {
  readonly records = new Map()
  #cursor: string | undefined

  /** Gives the records that came. */
  async pull(server, login) {
    const line = wire(server, login, { partial: true, liveOnly: true })
    const { pages, records, cursor } = await line.pull(this.#cursor)
    this.#cursor = cursor
    for (const page of pages) {
      if (page.startsListing) this.records.clear()
      for (const sent of page.records) {
        const held = this.records.get(nameOf(sent))
        const record = sent.partial && !held ? await line.read(sent.id, sent.model) : sent
        if (!record.values) this.records.delete(nameOf(record))
        else if (record.partial) Object.assign(held.values, record.values)
        else this.records.set(nameOf(record), structuredClone(record))
      }
    }
    return records
  }

  /** Such as "tasks/t", or "tasks/t (read)". */
  get names() {
    return [...this.records]
      .map(([name, { readOnly }]) => (readOnly ? `${name} (read)` : name))
      .sort()
  }
}
