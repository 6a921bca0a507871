import { FieldwiseError, messageOf } from '@fieldwise/core'
import type { Reader } from '../records/reader.ts'
import type { IndexLayout, Storage, StorageConnection, TableLayout } from '../storage/storage.ts'

/** An open storage whose every failure is a `FieldwiseError`. */
export type Session = StorageConnection & Pick<Reader, 'indexOf'>

const BY_ID: IndexLayout = { name: '', multiple: false, keysOf: (record) => [record.id] }

/** `onError` hears of each failure before the caller does. */
export async function openSession(
  storage: Pick<Storage, 'open'>,
  layout: readonly TableLayout[],
  onError: (error: FieldwiseError) => void,
): Promise<Session> {
  // Adapters that others write may throw anything.
  async function typed<T>(call: () => Promise<T>): Promise<T> {
    try {
      return await call()
    } catch (cause) {
      const code = (cause as Error | undefined)?.name === 'QuotaExceededError' ? 'quota' : 'storage'
      const error =
        cause instanceof FieldwiseError
          ? cause
          : new FieldwiseError(code, `The storage failed: ${messageOf(cause)}`, { cause })
      onError(error)
      throw error
    }
  }

  const connection = await typed(() => storage.open(layout))
  const indexes = new Map(layout.map((table) => [table.name, table.indexes]))
  return {
    revision: (...args) => typed(() => connection.revision(...args)),
    state: (...args) => typed(() => connection.state(...args)),
    get: (...args) => typed(() => connection.get(...args)),
    scan: (...args) => typed(() => connection.scan(...args)),
    count: (table, range) => typed(() => connection.count(table, range)),
    commit: (commit) => typed(() => connection.commit(commit)),
    close: () => typed(() => connection.close()),
    indexOf: (table, index) => indexes.get(table)?.find(({ name }) => name === index) ?? BY_ID,
  }
}
