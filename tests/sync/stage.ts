import { expect, onTestFinished } from 'vitest'
import { contentsOf, openDevice, pendingOf, syncAll, writesOf } from './device.ts'
import { startRest, startServer } from './remotes.ts'

const STARTS = {
  server: startServer,
  REST: startRest,
  'REST with soft deletes': (schema, options) =>
    startRest(schema, { ...options, softDeletes: true }),
}

export const REMOTES = Object.keys(STARTS)

/** A remote of that kind and a maker of its devices. All are closed when the test ends. */
export async function stage(kind, schema, options = {}) {
  const remote = await STARTS[kind](options.remoteSchema ?? schema, options)
  onTestFinished(() => remote.close())

  function device(deviceOptions?) {
    const db = openDevice(remote, { schema, ...deviceOptions })
    onTestFinished(() => db.close())
    return db
  }

  /** After syncing, the remote, these devices and a new one hold just these lines, and are at rest. */
  async function expectEverywhere(databases, lines) {
    const all = [databases, device()].flat()
    await syncAll(...all)
    expect(await remote.contents(), 'on the remote').toEqual(lines.toSorted())
    for (const db of all) {
      expect(await contentsOf(db), 'on a device').toEqual(lines.toSorted())
      expect(await pendingOf(db), 'pending').toBe(0)
      const writes = writesOf(db)
      await db.sync()
      expect(writesOf(db), 'writes after one more sync').toBe(writes)
    }
  }

  return { remote, device, expectEverywhere }
}
