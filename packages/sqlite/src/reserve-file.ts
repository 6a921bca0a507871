import { randomBytes } from 'node:crypto'
import { appendFileSync, rmSync, statSync } from 'node:fs'
import type { Reserve } from '@fieldwise/client'
import { FieldwiseError } from '@fieldwise/core'

const RESERVE_BYTES = 2 ** 20
/** What must fit beside the reserve before ordinary writes go on. */
const ROOM_BYTES = 2 ** 17

/**
 * Space that is set aside in a file beside the database, since removing a file needs none. It is
 * written synchronously, as the database is, so that no file appears after `close`.
 */
export function reserveFile(databasePath: string): Reserve {
  const path = `${databasePath}-reserve`
  const roomPath = `${path}-room`
  return {
    async keep(mustHaveRoom) {
      try {
        fill(path, RESERVE_BYTES - (statSync(path, { throwIfNoEntry: false })?.size ?? 0))
        if (mustHaveRoom) fill(roomPath, ROOM_BYTES)
      } catch (cause) {
        // Where no reserve can be kept for another reason, writes go on without one.
        if (!/^(ENOSPC|EDQUOT)$/.test((cause as NodeJS.ErrnoException).code ?? '')) return
        const message = `The disk that holds "${databasePath}" is full. Free some space and try again.`
        throw new FieldwiseError('quota', message, { cause })
      } finally {
        if (mustHaveRoom) rmSync(roomPath, { force: true })
      }
    },
    release: async () => rmSync(path, { force: true }),
  }
}

/** Random, so that no file system compresses it. */
function fill(path: string, bytes: number): void {
  if (bytes > 0) appendFileSync(path, randomBytes(bytes))
}
