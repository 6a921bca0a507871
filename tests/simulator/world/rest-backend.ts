import type { Dialect } from 'fieldwise/rest'
import { type ModelPlan, PAGE_SIZE, type Story, type Trait } from '../story/story.ts'
import type { Backend } from './backend.ts'
import type { Library, Row } from './library.ts'
import { RestApi } from './rest-api.ts'
import { RENAMED } from './schemas.ts'

const STAMPS = {
  datestamps: { suffix: 'Datestamp' },
  updatedAt: { updatedAt: 'updatedAt' },
  none: 'none',
} as const

export function restBackend({ rest }: Library, story: Story, now: () => number): Backend {
  const api = new RestApi(story, now)
  const parts: Partial<Record<Trait, Dialect>> = {
    'soft deletes': { softDelete: { field: 'deletedAt', type: 'time' } },
    'changed-since filter': { changedSince: { field: 'updatedAt', param: 'since' } },
    'small pages': {
      paging: rest.offsetPaging({ param: 'offset', sizeParam: 'limit', size: PAGE_SIZE }),
    },
    'idempotency keys': { idempotencyHeader: 'Idempotency-Key' },
    'conditional writes': { conditional: rest.ifMatch() },
  }
  const dialect: Dialect = Object.assign({}, ...story.traits.map((trait) => parts[trait]))
  const stamps = STAMPS[story.remote as keyof typeof STAMPS]
  const planOf = (model: string): ModelPlan =>
    story.models.find(({ name }) => name === model) as ModelPlan
  const rowOf = (model: string, id: string): Row => api.rows(model).get(id) as Row
  const time = (): string => new Date(now()).toISOString()

  /** The API keeps the old name of the field that release 3 renames. */
  const renamed = Object.fromEntries(
    story.models
      .filter(({ fields }) => fields.some(({ name }) => name === RENAMED.from))
      .map(({ name }) => [name, { fields: { [RENAMED.to]: RENAMED.from } }]),
  )

  return {
    locked: api.locked,
    remote(_, release, fetch) {
      const resources = release === 3 ? renamed : {}
      const http = { baseUrl: 'http://localhost', fetch, timeout: Infinity }
      return rest.restRemote({ ...http, stamps, dialect, resources })
    },
    async handle(url, init, notes) {
      const { status, body, headers } = api.handle(url, init, notes)
      const text = body === undefined ? '' : JSON.stringify(body)
      return {
        status,
        text,
        headers: new Headers({ 'content-type': 'application/json', ...headers }),
      }
    },
    isWrite: (_, { method }) => method !== 'GET',
    tables: async () =>
      story.models.map((model) => [
        model,
        [...api.rows(model.name).values()].filter((row) => !row.deletedAt),
      ]),
    async update(model, id, changes, notes) {
      const names = story.remote === 'datestamps' ? Object.keys(changes) : []
      const datestamps = Object.fromEntries(names.map((name) => [`${name}Datestamp`, time()]))
      api.store(planOf(model), rowOf(model, id), { ...changes, ...datestamps }, notes)
    },
    async delete(model, id, notes) {
      const row = rowOf(model, id)
      if (dialect.softDelete) api.store(planOf(model), row, { deletedAt: time() }, notes)
      else api.delete(planOf(model), row, notes)
    },
    deploy: async () => {},
    serves: () => true,
    close: async () => {},
  }
}
