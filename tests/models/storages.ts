import 'fake-indexeddb/auto'
import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { memoryStorage } from 'fieldwise'
import { dexieStorage } from 'fieldwise/dexie'
import { idbStorage } from 'fieldwise/idb'
import { sqliteStorage } from 'fieldwise/sqlite'
import { onTestFinished } from 'vitest'

/** A path in a folder that is removed when the test ends. */
export function temporaryFile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'fieldwise-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return join(folder, name)
}

export const STORAGES = [
  ['memory', memoryStorage],
  ['SQLite', () => sqliteStorage(temporaryFile('data.db'))],
  ['Dexie', () => dexieStorage(randomUUID())],
  ['idb', () => idbStorage(randomUUID())],
]
