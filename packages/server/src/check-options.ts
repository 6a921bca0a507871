import {
  describeValue,
  FieldwiseError,
  isObject,
  type SchemaInfo,
  schemaInfo,
} from '@fieldwise/core'
import type { SyncServerOptions } from './server-api.ts'
import { isPostgresUrl } from './sql/open-database.ts'

const OPTIONS = [
  'schema',
  'database',
  'directDatabase',
  'authenticate',
  'hooks',
  'canShare',
  'everyone',
  'enforceOnDelete',
  'cors',
  'compress',
  'limits',
  'logger',
  'metrics',
  'now',
]

/** A misspelt option could leave a server open, so nothing unknown is let through. */
export function checkOptions(options: SyncServerOptions): SchemaInfo {
  if (!isObject(options)) fail('Give createSyncServer { schema, database, authenticate }.')
  for (const name of Object.keys(options)) {
    if (!OPTIONS.includes(name)) fail(`There is no option "${name}". Use ${OPTIONS.join(', ')}.`)
  }
  const { database, authenticate, hooks = {}, cors } = options
  const schema = schemaInfo(options.schema)
  if (typeof authenticate !== 'function') {
    fail('authenticate is required: a function from a request to { userId, groups }, or null.')
  }
  // The location is not quoted, since it may hold a password.
  if (typeof database !== 'string' || /^$|^(?!postgres(ql)?:)[\w+]{2,}:\/\//.test(database)) {
    fail('Give database as the path of a SQLite file, ":memory:", or a postgres:// URL.')
  }
  const { directDatabase } = options
  if (directDatabase !== undefined && ![database, String(directDatabase)].every(isPostgresUrl)) {
    fail('With directDatabase, give both it and database as postgres:// URLs.')
  }
  for (const [model, hook] of Object.entries(hooks)) {
    if (!schema.models.has(model)) {
      fail(`There is a hook for "${model}". Name one of: ${[...schema.models.keys()].join(', ')}.`)
    }
    if (typeof hook !== 'function') fail(`Give the hook for "${model}" as a function.`)
  }
  if (!isObject(options.everyone ?? {})) fail("Give everyone like { products: 'read' }.")
  for (const [model, level] of Object.entries(options.everyone ?? {})) {
    if (!schema.models.has(model)) {
      fail(`everyone names "${model}". Name one of: ${[...schema.models.keys()].join(', ')}.`)
    }
    if (level !== 'read' && level !== 'write') {
      fail(`everyone.${model} is ${describeValue(level)}. Give 'read' or 'write'.`)
    }
  }
  if (typeof (options.enforceOnDelete ?? false) !== 'boolean')
    fail('Give enforceOnDelete as true or false.')
  const { metrics = false } = options
  const token = isObject(metrics) ? metrics.token : undefined
  if (typeof metrics !== 'boolean' && !(typeof token === 'string' && token !== '')) {
    fail('Give metrics as true, or as { token } with a text that the scraper sends.')
  }
  for (const origin of cors ? [cors.origin].flat() : []) {
    if (origin === '*' && cors?.credentials) {
      fail('With cors.credentials, list the origins: "*" would let any page act as your users.')
    }
    if (origin !== '*' && !/^[\w+.-]+:\/\/[^/]+$/.test(origin)) {
      fail(`cors.origin is ${describeValue(origin)}. Write it like "https://app.example.com".`)
    }
  }
  return schema
}

function fail(message: string): never {
  throw new FieldwiseError('invalid-option', message)
}
