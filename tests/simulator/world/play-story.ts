import type { Schema } from 'fieldwise'
import { createRandom } from '../../../packages/testing/src/simulator/random.ts'
import { checkHistory, checkMidway } from '../judge/check-history.ts'
import { describeStep } from '../story/describe-story.ts'
import {
  INVALID,
  latestRelease,
  NEW_CHOICE,
  planOf,
  type Release,
  type Step,
  type Story,
  type Write,
} from '../story/story.ts'
import { emptyNotes, REFUSED } from './backend.ts'
import { Device, describeEntry } from './device.ts'
import { type Entry, findIn, History, OUTSIDER, type Outcome, type Violation } from './history.ts'
import type { Library } from './library.ts'
import { Network, type Trace } from './network.ts'
import { restBackend } from './rest-backend.ts'
import { schemaFor } from './schemas.ts'
import { serverBackend } from './server-backend.ts'
import { EndlessSync, type World } from './tab.ts'

/** Milliseconds between steps: enough for the order of any two edits to be certain. */
const PACE = 5000
/** A refused create takes two rounds, a lost race two more, and then the others must hear. */
const MAX_ROUNDS = 8
/** Mending one refusal can bring out the next, in what waited for it. */
const MAX_MENDS = 4

type Devices = Map<string, Device>

interface PlayOptions {
  readonly trace?: Trace
  /** Ends once each device has synced after the others' last write, with no silent round after. */
  readonly isBrief?: boolean
}

/** Resolves to the promises that the story breaks. */
export async function playStory(
  library: Library,
  story: Story,
  { trace, isBrief = false }: PlayOptions = {},
): Promise<Violation[]> {
  const history = new History()
  const backend =
    story.remote === 'server'
      ? await serverBackend(library, story, history)
      : restBackend(library, story, () => history.time)
  const schemas: Partial<Record<Release, Schema>> = {}
  const schema = (release: Release): Schema => {
    schemas[release] ??= schemaFor(library, story, release)
    return schemas[release]
  }
  const network = new Network(backend, history, trace)
  const random = createRandom(~story.seed)
  const world: World = { library, story, history, network, random, trace, isBrief, schema }
  const devices: Devices = new Map()
  // Compression runs on other threads, whose timing no seed decides.
  const { CompressionStream } = globalThis
  Object.assign(globalThis, { CompressionStream: undefined })
  try {
    for (const [index, step] of story.steps.entries()) {
      history.time += PACE
      trace?.(`${index + 1}. ${describeStep(step)}`)
      await playStep(step, devices, world)
    }
    const outcomes = await calmDown([...devices.values()], world)
    return [...history.violations, ...checkHistory(story, history, outcomes)]
  } catch (error) {
    const { message, stack = message } = error as Error
    const violation =
      error instanceof EndlessSync
        ? { rule: 'Syncing comes to an end', detail: message }
        : { rule: `Nothing throws "${message.replace(/\S*[\d/"]\S*/g, '…')}"`, detail: stack }
    return [...history.violations, violation]
  } finally {
    Object.assign(globalThis, { CompressionStream })
    for (const device of devices.values()) await device.stop()
    await backend.close()
  }
}

async function playStep(step: Step, devices: Devices, world: World): Promise<unknown> {
  const { history, network, story } = world
  switch (step.type) {
    case 'stray':
      return network.deliverStray()
    case 'remote-write':
      return writeOnRemote(step.write, world)
    case 'lock':
      return network.backend.locked.add(step.record)
    case 'unlock':
      return network.backend.locked.delete(step.record)
    case 'join':
    case 'leave': {
      const { user, group } = step
      const others = history.groupsOf(user).filter((each) => each !== group)
      return history.setGroups(user, step.type === 'join' ? [...others, group] : others)
    }
  }
  const latest = latestRelease(story)
  const startsOld = Object.keys(story.releases).length > 0
  const first = story.releases[step.device] ?? (startsOld ? 2 : latest)
  const device = devices.get(step.device) ?? new Device(step.device, first, world)
  devices.set(device.name, device)
  device.inSecondTab = step.inSecondTab === true
  switch (step.type) {
    case 'write':
      return device.write(step.writes)
    case 'sync':
      return device.sync(step.mishaps)
    case 'resume':
      return device.resume()
    case 'restart':
      return device.stop()
    case 'discard':
      return device.discard(step.record, step.field)
    case 'reapply':
    case 'dismiss':
      return device.take(step.type, (entries) => entries[step.pick % entries.length])
    case 'misspell':
      return latest === 3 && device.release < 3 && device.tryMisspeltMigration()
    case 'open': {
      // A migration cannot be undone, and a stricter field needs one if a stored value does not fit.
      const isBarred = device.release === 3 || (step.release === 1 && usesNewChoice(story))
      return step.release <= latest && !isBarred && device.open(step.release)
    }
    case 'copy': {
      if (!step.to) return device.copyTo(device, step.beforeLogin)
      if (devices.has(step.to)) return undefined
      const target = new Device(step.to, device.release, world)
      devices.set(step.to, target)
      history.copies.push({ from: device.name, to: step.to, moment: history.nextMoment() })
      return device.copyTo(target, step.beforeLogin)
    }
  }
}

function usesNewChoice({ steps, models }: Story): boolean {
  const hasChoice = models.some(({ fields }) => fields.some(({ kind }) => kind === 'choice'))
  return hasChoice && JSON.stringify(steps).includes(NEW_CHOICE)
}

async function writeOnRemote(write: Write, { history, network, story }: World): Promise<void> {
  const before = history.remote
  const target = findIn(before, write.record)
  const model = planOf(story, write.record)
  if (!target || !model) return
  const notes = emptyNotes()
  const moment = history.nextMoment()
  if (write.type !== 'set') await network.backend.delete(model.name, target.id, notes)
  else if (model.fields.some(({ name }) => name === write.field)) {
    if (write.value?.startsWith(INVALID)) return
    await network.backend.update(model.name, target.id, { [write.field]: write.value }, notes)
  }
  await network.noteChanges(notes)
  if (notes.refusals.length > 0) return
  const after = history.remote
  history.deeds.push({
    type: 'write',
    device: OUTSIDER,
    moment,
    write,
    step: [write],
    before,
    after,
  })
}

/** The faults end. Old apps must agree as far as they can read, and then all are updated. */
async function calmDown(devices: readonly Device[], world: World): Promise<Outcome[]> {
  const { history, network, story, trace } = world
  trace?.('The faults end')
  for (const device of devices) await device.finishSyncs()
  while (await network.deliverStray());

  const latest = latestRelease(story)
  const old = devices.filter(({ release }) => release < latest)
  if (old.some(({ release }) => release === 1)) {
    const served = devices.filter(({ release }) => network.backend.serves(release))
    await settle(served, world)
    history.violations.push(...checkMidway(story, history, await outcomesOf(served, world)))
  }
  for (const device of old) {
    trace?.(`${device.name} opens release ${latest}`)
    await device.open(latest)
  }
  await settle(devices, world)
  if (story.traits.includes('users reapply')) {
    const { length } = history.taken
    for (const device of devices) await reapplyLosses(device, world)
    if (history.taken.length > length) await settle(devices, world)
  }
  if (story.traits.includes('users mend')) {
    network.backend.locked.clear()
    const mended = new Set<string>()
    for (let round = 0; round < MAX_MENDS; round++) {
      const count = mended.size
      for (const device of devices) await mend(device, mended, world)
      if (mended.size === count) break
      await settle(devices, world)
    }
  }
  return outcomesOf(devices, world)
}

/** Ends once each device in turn has synced and neither sent nor learned anything. */
async function settle(devices: readonly Device[], world: World): Promise<void> {
  const { history, network, story, trace } = world
  // A changed-since filter leaves hard deletes to the next full listing.
  const full =
    story.traits.includes('changed-since filter') && !story.traits.includes('soft deletes')
  for (let turn = 0, quiet = 0; quiet < devices.length; turn++) {
    if (turn > MAX_ROUNDS * devices.length) throw new EndlessSync('The devices never fall silent')
    const device = devices[turn % devices.length] as Device
    const { writes } = network
    history.time += PACE
    trace?.(`${device.name} syncs`)
    const { pulled = 0, conflicts = 0 } = (await device.sync([], full)) ?? {}
    const hasWritten = network.writes > writes
    if (world.isBrief) quiet = hasWritten ? 1 : quiet + 1
    else quiet = hasWritten || pulled + conflicts > 0 ? 0 : quiet + 1
  }
}

async function reapplyLosses(device: Device, { history }: World): Promise<void> {
  for (const entry of await device.entries()) {
    if (entry.type !== 'conflict' && entry.type !== 'update') continue
    history.time += PACE
    const isIt = (other: Entry): boolean => describeEntry(other) === describeEntry(entry)
    await device.take('reapply', (entries) => entries.find(isIt))
  }
}

/** Corrects and reapplies each refused create, and whatever was too large to send, once. */
async function mend(device: Device, mended: Set<string>, world: World): Promise<void> {
  const { history, story, trace } = world
  const isTooLarge = ({ type, reason }: Entry): boolean =>
    story.traits.includes('low write limit') &&
    /create|update|delete|restore/.test(type) &&
    !reason.includes(REFUSED)
  for (const entry of await device.entries()) {
    const { type, record, reason } = entry
    const key = `${device.name} ${type} ${record} ${reason}`
    if ((type !== 'create' && !isTooLarge(entry)) || mended.has(key)) continue
    mended.add(key)
    history.time += PACE
    trace?.(`${device.name} mends ${record}`)
    const cells = Object.entries(findIn(await device.look(), record)?.cells ?? {})
    for (const [field] of cells.filter(([, value]) => `${value}`.startsWith(INVALID))) {
      await device.write([{ type: 'set', record, field, value: `fix${history.nextMoment()}` }])
    }
    const isIt = (other: Entry): boolean => other.record === record && other.type === type
    await device.take('reapply', (entries) => entries.find(isIt))
  }
}

async function outcomesOf(devices: readonly Device[], { trace }: World): Promise<Outcome[]> {
  const outcomes: Outcome[] = []
  for (const device of devices) {
    const outcome = await device.outcome()
    outcomes.push(outcome)
    for (const entry of trace ? outcome.entries : []) {
      trace?.(`${device.name} lists ${describeEntry(entry)}`)
    }
    if (outcome.pending.length > 0) trace?.(`${device.name} has unsent ${outcome.pending}`)
  }
  return outcomes
}
