import type { RemoteCall } from '@fieldwise/client'
import type { Values } from '@fieldwise/core'
import type { QueryParams, Row } from '../../config/dialect.ts'
import type { Column, Resource } from '../../config/resource.ts'
import type { RestRequest } from '../../read/request.ts'
import type { RenewableHttp } from './login.ts'
import type { SeenHabits } from './seen.ts'
import type { Marking } from './soft-delete.ts'

export type Operation = 'list' | 'read' | 'create' | 'update' | 'delete'

/** What a request is about. */
export interface Subject {
  /** What is known of the record. */
  readonly record: Values
  readonly row?: Row | undefined
  readonly body?: unknown
}

/** Why a record was not found. `unsure`: nothing shows that the login still holds. */
export type Absence = 'gone' | 'unsure' | 'forbidden'

/** What a model's endpoints change in reading and writing. */
export interface Routing {
  /** The reference to the record under which this one is listed. */
  readonly parent: string | undefined
  /** `undefined` where the operation keeps its usual route. */
  request(
    operation: Operation,
    method: string,
    subject: Subject,
    call: RemoteCall,
  ): Promise<RestRequest | undefined>
  /** The references that the operation's path states, and that its rows therefore need not. */
  implied(operation: Operation, record: Values): Values
  /** A record's values as the API last showed them, to fill in its placeholders. */
  known(id: string, call: RemoteCall): Promise<Values>
  /** For a list that failed: the fate of its parent, if that explains it. Else throws the error. */
  explain(record: Values, error: unknown, call: RemoteCall): Promise<Absence>
}

/** A resource of `routedRemote`. */
export interface RoutedResource extends Resource {
  readonly columns: readonly RoutedColumn[]
  readonly habits: SeenHabits
  readonly siblings: ReadonlyMap<string, RoutedResource>
  http: RenewableHttp
  routing: Routing
  softDelete: Marking | undefined
  concurrency: number
  /** A list has shown a record that its own URL did not give. */
  isReadUnsound?: boolean
  /** By id: the stamp at which a record's own read showed what its list left out. */
  confirmed: Map<string, string>
  /** By id: the creates in doubt that a new record may be the result of. */
  lookalikes: Map<string, string[]>
}

export interface RoutedColumn extends Column {
  /** A create does not carry it, so an update follows. */
  isDeferred?: boolean
  /** The path of a create states it. */
  isInPath?: boolean
}

/** The resource that a reference points at, if it has just one. */
export function targetOf(
  { model, siblings }: RoutedResource,
  field: string,
): RoutedResource | undefined {
  const [target = '', another] = model.fields.get(field)?.reference?.targets ?? []
  return another ? undefined : siblings.get(target)
}

/** The resource under whose records this one is listed. */
export function parentOf(resource: RoutedResource): RoutedResource | undefined {
  return targetOf(resource, resource.routing.parent ?? '')
}

export async function filterOf({ options: { filter = {} } }: Resource): Promise<QueryParams> {
  return typeof filter === 'function' ? filter() : filter
}

/** Whether a field is changed through a route of its own. */
export function isRouted({ options }: Column): boolean {
  return !!(options.endpoint ?? options.add)
}

/** Whether the API has no way to take such a write, or an update of this field. */
export function lacks(
  { options: { endpoints }, columns, softDelete }: RoutedResource,
  type: Operation,
  field?: string,
): boolean {
  const lacksUpdate = endpoints?.update === false
  if (type !== 'update')
    return endpoints?.[type] === false && !(type === 'delete' && softDelete && !lacksUpdate)
  const column = columns.find((each) => each.field.name === field)
  return !!column && !isRouted(column) && (lacksUpdate || column.options.on === 'create')
}
