import type { Conflict, Rejection, Storage, SyncResult } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { spell } from '../story/describe-story.ts'
import {
  type Mishap,
  type ModelPlan,
  NEW_CHOICE,
  planOf,
  type Release,
  type Write,
} from '../story/story.ts'
import { shownOf, type Table, viewOf } from './cells.ts'
import {
  type Deed,
  differences,
  type Entry,
  fieldOf,
  findIn,
  type Outcome,
  type View,
} from './history.ts'
import { codeOf, collectionOf } from './library.ts'
import { perform } from './perform.ts'
import { hasFunctions, nameIn, RENAMED, schemaFor, shouter } from './schemas.ts'
import { Tab, type World } from './tab.ts'

/** How often a tab looks for the other's commits, in milliseconds. */
const POLL_INTERVAL = 500

/** A storage with one or two tabs, and a user in front of them. */
export class Device {
  readonly name: string
  release: Release
  /** Which tab the user is in. */
  inSecondTab = false
  readonly #world: World
  #lastIds = new Map<string, string>()
  readonly #hasTabs: boolean
  #storage: Storage
  #shown: { readonly tab: Tab; readonly commits: number; readonly view: View } | undefined
  #tabs: (Tab | undefined)[] = []

  constructor(name: string, release: Release, world: World) {
    this.name = name
    this.release = release
    this.#world = world
    this.#hasTabs = world.story.steps.some((step) => 'inSecondTab' in step)
    this.#storage = this.#emptyStorage()
  }

  async write(writes: readonly Write[]): Promise<void> {
    const { db } = await this.#tab()
    const { story } = this.#world
    const start = await this.look()
    let done: { write: Write; before: View }[] = []
    const work = async (target: object): Promise<void> => {
      done = []
      const lastIds = new Map(this.#lastIds)
      const hands = { story, release: this.release, db: target, lastIds }
      for (const write of writes) {
        const before = done.length > 0 ? await this.#read(target) : start
        for (const { record, id } of before.values()) lastIds.set(record, id)
        if (await perform({ ...hands, view: before }, write)) done.push({ write, before })
      }
    }
    // A record that was never sent, or that the user lost sight of, may have left nothing to restore.
    const codes = writes.some(({ type }) => type === 'restore') ? ['not-found'] : []
    const call = writes.length === 1 ? work(db) : db.transaction(work)
    if (!(await this.#attempt(call, start, ['restricted', ...codes]))) return
    const step = done.map(({ write }) => write)
    for (const [index, deed] of done.entries()) {
      await this.#note({ type: 'write', step, ...deed }, done[index + 1]?.before)
    }
  }

  async discard(record: string, field?: string): Promise<void> {
    const { db } = await this.#tab()
    const { library, story } = this.#world
    const before = await this.look()
    const model = planOf(story, record)
    const id = findIn(before, record)?.id ?? this.#lastIds.get(record)
    if (!model || id === undefined) return
    const collection = collectionOf(db, model.name) as never
    const fields = field === undefined ? undefined : ([nameIn(this.release, field)] as never)
    const call = library.client.discard(collection, id as never, fields)
    const codes = ['not-found', ...(field ? ['invalid-value', 'unknown-field'] : [])]
    if (!(await this.#attempt(call, before, codes))) return
    await this.#note({ type: 'discard', step: [], record, field, before })
  }

  /** Reapplies or dismisses the entry that `choose` picks, if any. */
  async take(
    action: 'reapply' | 'dismiss',
    choose: (entries: readonly Entry[]) => Entry | undefined,
  ): Promise<void> {
    const { history, story, trace } = this.#world
    const listed = await this.#listed()
    const entry = choose([...listed.keys()])
    if (!entry) return
    trace?.(`  ${action}: ${describeEntry(entry)}`)
    const before = await this.look()
    const call = (listed.get(entry) as Conflict | Rejection)[action]()
    // The record may be out of its user's reach by now. The entry then stays.
    const mayBeGone = story.traits.includes('two users') || entry.type === 'delete'
    const codes = ['restricted', ...(mayBeGone ? ['not-found'] : [])]
    if (this.release === 1) codes.push('unknown-field')
    if (this.release === 1 && entry.cells.state === NEW_CHOICE) codes.push('invalid-value')
    if (!(await this.#attempt(call, before, codes))) return
    history.taken.push({ ...entry, takenAt: history.nextMoment() })
    if (action === 'dismiss') return
    await this.#note({ type: 'reapply', step: [], record: entry.record, before })
  }

  async sync(mishaps: readonly Mishap[], full = false): Promise<SyncResult | undefined> {
    while ((await this.#tab()).isSyncing) await this.resume()
    if (!this.#world.network.backend.serves(this.release)) return undefined
    const result = await (await this.#tab()).sync(mishaps, full)
    await this.look()
    return result
  }

  async resume(): Promise<void> {
    await (await this.#tab()).resume()
    await this.look()
  }

  async finishSyncs(): Promise<void> {
    for (const [index, tab] of this.#tabs.entries()) {
      this.inSecondTab = index === 1
      while (tab?.isSyncing) await this.resume()
    }
    this.inSecondTab = false
  }

  async stop(): Promise<void> {
    for (const tab of this.#tabs.splice(0)) await tab?.kill()
  }

  async open(release: Release): Promise<void> {
    await this.stop()
    const before = await this.look()
    const shared = Math.min(release, this.release)
    await this.stop()
    await this.#world.network.backend.deploy(release)
    this.release = release
    this.#expectSame('A new release keeps the data', before, await this.look(), shared)
    await this.#checkFunctions()
  }

  /** The migration must either be refused, or lose nothing. */
  async tryMisspeltMigration(): Promise<void> {
    const { library, story } = this.#world
    await this.stop()
    const before = await this.look()
    await this.stop()
    try {
      const schema = schemaFor(library, story, 3, 'ntoe')
      const setting = { device: this.name, storage: this.#storage, hasRemote: false }
      this.#tabs = [new Tab(this.#world, { ...setting, release: 3, schema })]
      await collectionOf((await this.#tab()).db, story.models[0]?.name as string).find()
    } catch (error) {
      if (!/^(migration|invalid-schema)$/.test(`${codeOf(error)}`)) throw error
      await this.stop()
      return this.#expectSame('A failed migration keeps the data', before, await this.look())
    }
    const shared = this.release
    await this.stop()
    await this.#world.network.backend.deploy(3)
    this.release = 3
    this.#expectSame('A misspelt migration keeps the data', before, await this.look(), shared)
  }

  /** Gives `target`, which may be this device, an empty storage and an export of this one. */
  async copyTo(target: Device, beforeLogin: boolean): Promise<void> {
    const {
      library: { client },
      history,
    } = this.#world
    history.exports.push({ device: this.name, moment: history.nextMoment() })
    if (target === this) await this.stop()
    const before = await this.look()
    const backup = await client.exportData((await this.#tab()).db)
    await target.stop()
    target.#storage = this.#emptyStorage()
    target.#lastIds = new Map(this.#lastIds)
    const setting = { device: target.name, storage: target.#storage, release: this.release }
    const tab = new Tab(this.#world, { ...setting, hasRemote: !beforeLogin })
    await client.importData(tab.db, backup)
    if (beforeLogin) await tab.kill()
    else target.#tabs = [tab]
    this.#expectSame('An import holds what was exported', before, await target.look())
  }

  async outcome(): Promise<Outcome> {
    const { history, library } = this.#world
    const view = await this.look()
    const unsent = await firstValueFrom(library.client.unsentOf((await this.#tab()).db))
    const pending = unsent.map(({ model, id }) => history.labels.get(`${model}/${id}`) ?? id)
    const entries = [...(await this.#listed()).keys()]
    return { device: this.name, release: this.release, view, pending, entries }
  }

  async entries(): Promise<Entry[]> {
    return [...(await this.#listed()).keys()]
  }

  /** What the current tab shows. */
  async look(): Promise<View> {
    const tab = await this.#tab()
    const isCurrent =
      !this.#hasTabs && this.#shown?.tab === tab && this.#shown.commits === tab.commits
    if (!isCurrent) this.#shown = { tab, commits: tab.commits, view: await this.#read(tab.db) }
    return this.#see(this.#shown?.view as View)
  }

  async #read(db: object): Promise<View> {
    const { history, story } = this.#world
    const tables: Table[] = []
    for (const model of story.models)
      tables.push([model, await collectionOf(db, model.name).find()])
    return viewOf(history, tables)
  }

  #see(view: View): View {
    const { history, trace } = this.#world
    for (const { record, id } of view.values()) this.#lastIds.set(record, id)
    if (trace) {
      const last = history.views.findLast(({ device }) => device === this.name)?.view
      const text = describeView(view)
      if (text !== describeView(last ?? new Map())) trace(`  ${this.name} shows ${text}`)
    }
    history.views.push({ device: this.name, moment: history.nextMoment(), view })
    return view
  }

  async #tab(): Promise<Tab> {
    const index = Number(this.inSecondTab)
    let tab = this.#tabs[index]
    if (!tab || tab.isDead) {
      const { name: device, release } = this
      tab = new Tab(this.#world, { device, release, storage: this.#storage })
      this.#tabs[index] = tab
    }
    await tab.wake()
    return tab
  }

  async #note(deed: Omit<Deed, 'device' | 'moment' | 'after'>, seen?: View): Promise<void> {
    const { history } = this.#world
    const moment = history.nextMoment()
    const after = seen ? this.#see(seen) : await this.look()
    history.deeds.push({ ...deed, device: this.name, moment, after })
  }

  /** Resolves to whether the call went through. It may be refused with one of `codes`. */
  async #attempt(call: Promise<unknown>, before: View, codes: readonly string[]): Promise<boolean> {
    try {
      await call
      return true
    } catch (error) {
      if (!codes.includes(`${codeOf(error)}`)) throw error
      this.#world.trace?.(`  ${this.name}: ${(error as Error).message}`)
      this.#expectSame('A call that throws changes nothing', before, await this.look())
      return false
    }
  }

  async #listed(): Promise<Map<Entry, Conflict | Rejection>> {
    const { history, story } = this.#world
    const { db } = await this.#tab()
    const items = [
      ...(await firstValueFrom(db.conflicts$)),
      ...(await firstValueFrom(db.rejections$)),
    ]
    const pairs = items.map((item): [Entry, Conflict | Rejection] => {
      const model = story.models.find(({ name }) => name === item.model) as ModelPlan
      const values = 'lost' in item ? item.lost : item.values
      const entry: Entry = {
        device: this.name,
        record: history.labels.get(`${item.model}/${item.id}`) ?? item.id,
        type: 'lost' in item ? 'conflict' : item.type,
        reason: 'lost' in item ? `lost to ${item.cause}` : item.reason,
        fields: Object.keys(values).map((name) => (name === RENAMED.to ? RENAMED.from : name)),
        cells: shownOf(history, model, values).cells,
        takenAt: Infinity,
      }
      return [entry, item]
    })
    // Entries of one moment may come in the order of their random keys.
    return new Map(pairs.sort(([a], [b]) => (describeEntry(a) < describeEntry(b) ? -1 : 1)))
  }

  /** Compares the fields that `release` knows. */
  #expectSame(rule: string, before: View, after: View, release: number = this.release): void {
    const { history, story } = this.#world
    const isSame = (address: string): boolean => {
      const [one, other] = [before.get(address), after.get(address)]
      if (!one || !other) return false
      const fields = planOf(story, one.record)?.fields ?? []
      const isUnknown = (cell: string): boolean =>
        fields.some(({ name, since = 1 }) => name === fieldOf(cell) && since > release)
      return differences(one.cells, other.cells).every(isUnknown)
    }
    if ([...before.keys(), ...after.keys()].every(isSame)) return
    const detail = `${this.name} showed ${describeView(before)}, and then ${describeView(after)}`
    history.violations.push({ rule, detail })
  }

  async #checkFunctions(): Promise<void> {
    const { history, story } = this.#world
    const { db } = await this.#tab()
    for (const { name } of story.models.filter((model) => hasFunctions(story, model))) {
      const collection = collectionOf(db, name)
      for (const { label, title, shout } of await collection.find()) {
        const detail = `${this.name}'s ${label}, whose title is ${title}`
        if (shout !== shouter(this.release)(title as string)) {
          history.violations.push({ rule: 'A derived field follows its function', detail })
        }
        if ((await collection.find({ where: { title } })).length === 0) {
          history.violations.push({ rule: 'An index follows its sort key', detail })
        }
      }
    }
  }

  #emptyStorage(): Storage {
    const storage = this.#world.library.client.memoryStorage()
    return this.#hasTabs ? { ...storage, pollInterval: POLL_INTERVAL } : storage
  }
}

export function describeEntry({ type, record, cells, fields, reason }: Entry): string {
  return `${type} of ${record} [${fields}] ${spell(cells)} (${reason})`
}

function describeView(view: View): string {
  const records = [...view.values()].map(({ record, cells }) => `${record}${spell(cells)}`)
  return records.sort().join(' ') || 'nothing'
}
