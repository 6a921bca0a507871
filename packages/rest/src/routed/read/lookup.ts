import type { RemoteCall, RemoteRecord, Unreadable } from '@fieldwise/client'
import { SyncError, type Values } from '@fieldwise/core'
import { gone, withheld } from '../../codec/decode.ts'
import { concurrently } from '../../read/concurrently.ts'
import { askAgainIf } from '../config/login.ts'
import type { Absence } from '../config/resource.ts'
import { filterOf, parentOf, type RoutedResource } from '../config/resource.ts'
import { type Found, knownOf, type Reading, readRecord, walk } from './record.ts'

/** From this many records that vanish together, the login is suspected. */
const MANY = 3

/**
 * Finds records of one model. That a record's URL gives nothing does not prove a delete, so its
 * list is asked as well. The records of one lookup share what the lists answer.
 */
export class Lookup {
  readonly #resource: RoutedResource
  readonly #call: RemoteCall
  readonly #lists = new Map<unknown, Promise<Map<unknown, Found>>>()

  constructor(resource: RoutedResource, call: RemoteCall) {
    this.#resource = resource
    this.#call = call
  }

  /** Asks again with a fresh login where the answer is in doubt. */
  async find(records: readonly Values[], reading?: Reading): Promise<(Found | Absence)[]> {
    let tries = 0
    const ask = (): Promise<(Found | Absence)[]> => {
      if (tries++ > 0) this.#lists.clear()
      return concurrently(records, this.#resource.concurrency, (record) =>
        this.#find(record, reading),
      )
    }
    const isSuspect = (answers: (Found | Absence)[]): boolean =>
      answers.includes('unsure') ||
      answers.filter((answer) => typeof answer === 'string').length >= MANY
    return askAgainIf(this.#resource, this.#call, ask, isSuspect)
  }

  async #find(record: Values, reading?: Reading): Promise<Found | Absence> {
    const resource = this.#resource
    const call = this.#call
    const { routing } = resource
    const parent = routing.parent ?? ''
    const answer = await readRecord(resource, record, call, reading)
    if (typeof answer === 'object') return answer

    // Before a write, and where the API has no such read, only the whole list will do.
    const isWhole = !!reading || resource.isReadUnsound || ![403, 404, 410].includes(answer)
    const list =
      this.#lists.get(record[parent]) ??
      filterOf(resource)
        .then((filter) => walk(resource, record, [filter], call, () => !isWhole))
        .then((rows) => new Map(rows.map((found) => [found.record.id, found])))
    this.#lists.set(record[parent], list)
    let listed: Map<unknown, Found>
    try {
      listed = await list
    } catch (error) {
      return routing.explain(record, error, call)
    }
    const found = listed.get(record.id)
    if (found) resource.isReadUnsound = true
    return found ?? (answer === 403 ? 'forbidden' : listed.size > 0 || parent ? 'gone' : 'unsure')
  }
}

/** The records as the client is to merge them, whether or not they are still there. */
export async function currentRecords(
  resource: RoutedResource,
  ids: readonly string[],
  call: RemoteCall,
): Promise<(RemoteRecord | Unreadable)[]> {
  const known = await Promise.all(ids.map((id) => knownOf(resource, id, call)))
  const answers = await new Lookup(resource, call).find(known)
  return answers.map((answer, index) =>
    typeof answer === 'object'
      ? answer.record
      : (answer === 'forbidden' ? withheld : gone)(resource, ids[index] as string),
  )
}

export function forbidden({ model }: RoutedResource, id: string): SyncError {
  return new SyncError('remote', 'This user may not read the record.', {
    model: model.name,
    id,
    status: 403,
  })
}

export async function findParent(
  resource: RoutedResource,
  record: Values,
  call: RemoteCall,
): Promise<Found | Absence | undefined> {
  const holder = parentOf(resource)
  const id = `${record[resource.routing.parent ?? '']}`
  return holder && (await new Lookup(holder, call).find([await knownOf(holder, id, call)]))[0]
}
