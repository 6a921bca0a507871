import { execFile } from 'node:child_process'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { createDatabase, memoryStorage, type SyncResult, schemaOf } from 'fieldwise'
import type { RestOptions } from 'fieldwise/rest'
import { onTestFinished } from 'vitest'
import { removeDirectory, temporaryDirectory } from './server-process.ts'

const main = fileURLToPath(new URL('../../packages/cli/src/main.ts', import.meta.url))

export interface Outcome {
  readonly code: number | string
  readonly stdout: string
  readonly stderr: string
}

/** Runs the `fieldwise` command from source, in a process of its own. */
export function fieldwise(...args: string[]): Promise<Outcome> {
  return new Promise((resolve) => {
    execFile(process.execPath, ['--import', 'tsx', main, ...args], (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? 'killed') : 0, stdout, stderr }),
    )
  })
}

/** A database on a module that a command printed, until the test ends. */
export async function openModule(source: string, options?: Partial<RestOptions>) {
  const directory = await temporaryDirectory('module')
  try {
    const file = join(directory, 'printed.ts')
    await writeFile(file, source)
    const { schema, remote, createRemote } = await import(file)
    const db = createDatabase({
      schema,
      storage: memoryStorage(),
      remote: remote ?? createRemote(options),
    })
    onTestFinished(() => db.close())
    return db
  } finally {
    await removeDirectory(directory)
  }
}

/** Syncs a new database with what `probe` printed. */
export async function pasteAndSync(
  source: string,
): Promise<{ result: SyncResult; records: Record<string, unknown>[] }> {
  const db = await openModule(source)
  const [model = ''] = schemaOf(db).models.keys()
  return { result: await db.sync(), records: await Reflect.get(db, model).find() }
}
