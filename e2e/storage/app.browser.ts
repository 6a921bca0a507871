import { createDatabase, defineSchema, field, migration, model } from 'fieldwise'
import { withReserve } from 'fieldwise/idb'
import { restRemote } from 'fieldwise/rest'
import { adapters } from './adapters.ts'

const id = field.serverId()
const address = field.string().optional()

const schemas = {
  first: defineSchema({ people: model({ id, name: field.string().indexed(), address }) }),
  /** A release that changes the indexes. */
  renamed: defineSchema(
    { people: model({ id, name: field.string().indexed(), street: address.indexed() }) },
    { migrations: [migration(1, { people: { rename: { address: 'street' } } })] },
  ),
  /** A release that leaves them as they are. */
  unindexed: defineSchema(
    { people: model({ id, name: field.string().indexed(), street: address }) },
    { migrations: [migration(1, { people: { rename: { address: 'street' } } })] },
  ),
}

/** A small app. A test finds `db` on the page, and in `shown` what its live views last showed. */
export function start({
  adapter,
  name,
  release = 'first',
  storage,
  autoSync,
  hasLogin,
  hasReserve,
}) {
  const plain = adapters[adapter](name, storage)
  const db = createDatabase({
    schema: schemas[release],
    storage: hasReserve && adapter === 'idb' ? withReserve(plain) : plain,
    remote: restRemote({
      baseUrl: '/api',
      async headers() {
        await globalThis.refreshToken?.()
        return hasLogin ? { authorization: localStorage.user } : {}
      },
    }),
    autoSync,
    user: hasLogin ? () => localStorage.user : undefined,
  })
  const shown = { names: undefined, status: undefined, error: undefined, history: [] }
  db.people.watch({ orderBy: { name: 'asc' } }).subscribe({
    next(people) {
      shown.names = people.map((person) => person.name)
      shown.history.push(shown.names)
    },
    error: (error) => {
      shown.error = error.code
    },
  })
  db.status$.subscribe((status) => {
    shown.status = { ...status, error: status.error?.code ?? null }
  })
  Object.assign(globalThis, { db, shown, codeOf })
}

/** `ok`, or the code of the typed error that the promise rejects with. */
function codeOf(promise) {
  return promise.then(
    () => 'ok',
    (error) => (/^(Fieldwise|Sync)Error$/.test(error.name) ? error.code : `untyped: ${error}`),
  )
}

/** Random, so that no compression makes it small. */
export function noise(bytes) {
  return Array.from({ length: bytes / 8 }, () => Math.random().toString(36).slice(2, 10)).join('')
}
