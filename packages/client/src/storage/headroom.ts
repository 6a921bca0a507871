import type { FieldwiseError } from '@fieldwise/core'
import { isLive } from '../records/record.ts'
import type { Storage, StoredChange } from './storage.ts'

/** Space that is set aside, so that a full storage can still send and delete. */
export interface Reserve {
  /**
   * Sets aside what is missing, or rejects with `quota`. With `mustHaveRoom` it also rejects if
   * there is no room besides.
   */
  keep(mustHaveRoom: boolean): Promise<void>
  /** Frees it. This must work on a full storage. */
  release(): Promise<void>
}

/**
 * Decides who gets the last of the space. Once the storage is full, its reserve goes to the commits
 * that lead out of that, and all others are refused until the reserve is whole again.
 */
export function withHeadroom(storage: Storage, reserve: Reserve): Storage {
  let isFull = false
  let commits = 0
  let expected: number | undefined

  const noteFull = (error: FieldwiseError): boolean => {
    isFull ||= error.code === 'quota'
    return error.code === 'quota'
  }

  return {
    ...storage,
    isFull: () => isFull,
    async open(tables) {
      const connection = await storage.open(tables)
      const store = connection.commit.bind(connection)
      connection.commit = async (commit) => {
        const { changes, revision } = commit
        const hasOthers = revision !== expected
        if (isFull && !leadsOut(changes)) {
          // In Chromium a write that fails takes up space too, so it must not even be tried.
          await reserve.keep(true)
          isFull = false
        } else if (!isFull && changes[0] && (hasOthers || Math.sqrt(++commits) % 1 === 0)) {
          // Another tab may have spent the reserve. Else it only follows the data, ever more rarely.
          reserve.keep(false).catch(noteFull)
        }
        if (changes[0] || !hasOthers) expected = revision + 1
        return store(commit).catch(async (error) => {
          if (!noteFull(error) || !leadsOut(changes)) throw error
          await reserve.release()
          return store(commit)
        })
      }
      return connection
    },
  }
}

/** Sending, deleting and discarding do, and a sync's own notes. New records and edits do not. */
function leadsOut(all: readonly StoredChange[]): boolean {
  const changes = all.filter(({ table }) => table[0] !== '$')
  const size = (record: unknown): number => JSON.stringify(record).length
  const isNew = ({ before, after }: StoredChange): boolean =>
    !before && isLive(after) && !after?.key
  const helps = ({ before, after }: StoredChange): boolean =>
    !isLive(after) ||
    (!!before?.unsent && (after?.values === before.values || size(after) < size(before)))
  return !changes[0] || (changes.some(helps) && !changes.some(isNew))
}
