import type { Json, SyncError } from '@fieldwise/core'
import type { Row } from '../config/dialect.ts'
import type { Column } from '../config/resource.ts'
import { remoteError } from '../read/request.ts'
import { EpochColumn } from './config/epoch-column.ts'
import { isDenial } from './config/login.ts'
import { pick, stepsOf } from './config/paths.ts'
import type { Routing } from './config/resource.ts'
import { isRouted, type RoutedResource } from './config/resource.ts'
import { markingOf } from './config/soft-delete.ts'
import { findParent } from './read/lookup.ts'
import { knownValues, parseEndpoint, placeholdersOf, requestOf } from './read/requests.ts'

/** Applies the options that describe an API of another shape. */
export function addRouting(resource: RoutedResource): void {
  const { model, options, columns } = resource
  const { endpoints = {}, softDelete = resource.dialect.softDelete, stamps } = options
  const { habits, times } = resource
  habits.seen = {}
  resource.confirmed = new Map()
  resource.lookalikes = new Map()
  const timeZone = typeof stamps === 'object' ? stamps.timeZone : undefined
  const readerOf = (from: string | undefined): Column['read'] => {
    const steps = stepsOf(from ?? '')
    return from ? (row: Row) => pick(row, steps) : undefined
  }
  const stated = placeholdersOf(endpoints.create).map(([name]) => name)
  for (const column of columns) {
    const {
      field,
      options: { from, on },
    } = column
    column.read = readerOf(from)
    column.time &&= new EpochColumn(`.${column.name}`, habits, { timeZone })
    column.isDeferred = on
      ? on === 'update'
      : isRouted(column) && (field.optional || !!field.makeDefault)
    column.isInPath = !on && !!field.reference && stated.includes(field.name)
  }
  resource.readId = readerOf(resource.id.from)
  const { method } = parseEndpoint(typeof endpoints.update === 'string' ? endpoints.update : '')
  // Any other method sends just the changes, as a PATCH does.
  if (method)
    resource.dialect = { ...resource.dialect, update: method === 'PUT' ? method : 'PATCH' }
  if (softDelete && 'value' in softDelete) {
    const { field, value, restore } = softDelete
    resource.softDelete = {
      onDelete: softDelete.onDelete,
      isDeleted: (row) => `${row[field]}` === `${value}`,
      markOf: (time) => ({ [field]: time === undefined ? restore : value }),
    }
  } else if (softDelete) resource.softDelete = markingOf(softDelete, habits, times.updatedAt)
  if (resource.softDelete && endpoints.delete) resource.softDelete.onDelete ??= true
  resource.isDeleted = resource.softDelete?.isDeleted
  // A list of new records cannot have one path, or leave fields for later.
  if (endpoints.create !== undefined || columns.some(({ isDeferred }) => isDeferred))
    resource.dialect = { ...resource.dialect, bulkCreate: 1 }

  resource.routing = {
    parent: placeholdersOf(endpoints.list).at(-1)?.[0],
    async request(operation, method, subject, call) {
      const endpoint = endpoints[operation]
      if (endpoint === false)
        throw remoteError(resource, `The API has no way to ${operation} this.`)
      return endpoint ? requestOf(resource, endpoint, method, subject, call) : undefined
    },
    implied(operation, record) {
      const given: Record<string, Json> = {}
      for (const [name = ''] of placeholdersOf(endpoints[operation])) {
        if (model.fields.get(name)?.reference && record[name]) given[name] = record[name]
      }
      return given
    },
    known: async (id, call) => (options.endpoints ? knownValues(resource, id, call) : {}),
    async explain(record, error, call) {
      // Gitea answers 500 for the list under an issue that is gone.
      const mayBeGone = isDenial(error) || (error as SyncError).status === 500
      const fate = mayBeGone && (await findParent(resource, record, call))
      if (typeof fate === 'string') return fate
      throw error
    },
  } satisfies Routing
}
