import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import {
  checkDurability,
  type Storage,
  type StorageConnection,
  withHeadroom,
} from '@fieldwise/client'
import { describeValue, FieldwiseError } from '@fieldwise/core'
import { reserveFile } from './reserve-file.ts'
import { SqliteConnection } from './sqlite-connection.ts'
import { SqliteFile } from './sqlite-file.ts'
import { arrange, erase, prepareFile } from './stored-format.ts'

/** Options of `sqliteStorage`. */
export interface SqliteOptions {
  /**
   * With `strict`, the default, a stored write survives a power cut. `relaxed` does not wait for
   * the disk: a write survives a crash of the process, and a power cut may undo the latest ones.
   */
  readonly durability?: 'relaxed' | 'strict' | undefined
  /** Milliseconds between looks for the writes of other processes. Default 250. */
  readonly pollInterval?: number | undefined
}

/**
 * Keeps records in the SQLite file at `path`, for Node and Electron. The file and its folder are
 * created when needed. Several processes may share it, on a local disk.
 */
export function sqliteStorage(path: string, options: SqliteOptions = {}): Storage {
  const { durability = 'strict', pollInterval = 250 } = options
  if (typeof path !== 'string' || path === '' || path === ':memory:' || path.includes('\0')) {
    throw new FieldwiseError(
      'invalid-option',
      `sqliteStorage needs the path of a file, not ${describeValue(path)}. For no file, use memoryStorage.`,
    )
  }
  if (!(pollInterval > 0 && pollInterval < 2 ** 31)) {
    throw new FieldwiseError(
      'invalid-option',
      `pollInterval is ${describeValue(pollInterval)}. Give a number of milliseconds above 0.`,
    )
  }
  checkDurability(durability)
  const fullPath = resolve(path)
  const reserve = reserveFile(fullPath)

  const storage: Storage = {
    channel: `sqlite:${fullPath}`,
    pollInterval,
    async open(tables): Promise<StorageConnection> {
      const file = new SqliteFile(fullPath)
      try {
        await prepareFile(file, durability)
        return new SqliteConnection(file, await arrange(file, tables))
      } catch (error) {
        file.close()
        throw error
      }
    },
    async destroy(): Promise<void> {
      if (!existsSync(fullPath)) return
      const file = new SqliteFile(fullPath)
      try {
        await prepareFile(file, durability)
        await reserve.release()
        await erase(file)
      } finally {
        file.close()
      }
    },
  }
  return withHeadroom(storage, reserve)
}
