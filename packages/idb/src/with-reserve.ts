import { destroyIndexedDb, indexedDbReserve, type Storage, withHeadroom } from '@fieldwise/client'
import { FieldwiseError } from '@fieldwise/core'
import { HEAD } from './object-stores.ts'

const PREFIX = 'idb:'

/** Has an `idbStorage` set space aside, so that it can still send and delete once it is full. */
export function withReserve(storage: Storage): Storage {
  if (!storage?.channel?.startsWith(PREFIX)) {
    const message = "withReserve takes an idbStorage, as in withReserve(idbStorage('app'))."
    throw new FieldwiseError('invalid-option', message)
  }
  const name = storage.channel.slice(PREFIX.length)
  const destroy = (): Promise<void> => destroyIndexedDb(name, HEAD)
  return withHeadroom({ ...storage, destroy }, indexedDbReserve(name, {}))
}
