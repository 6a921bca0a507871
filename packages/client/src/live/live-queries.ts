import { type FieldwiseError, isEqual } from '@fieldwise/core'
import { Observable, type Subscriber } from 'rxjs'
import type { Reader } from '../records/reader.ts'
import { addressKey, isLive, present } from '../records/record.ts'
import type { StoredChange } from '../storage/storage.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { Routes } from './routes.ts'
import type { View } from './view.ts'

/** One live query, shared by all who subscribe to an equal one. */
interface Entry {
  readonly key: string
  readonly load: (reader: Reader) => Promise<View<unknown>>
  readonly subscribers: Set<Subscriber<unknown>>
  /** Absent while it loads. */
  view?: View<unknown> | undefined
  unroute?: (() => void) | undefined
  result?: unknown
}

/** Keeps every live query of a database current, and emits the results that changed. */
export class LiveQueries {
  readonly #read: (work: (reader: Reader) => Promise<void>) => Promise<void>
  readonly #entries = new Map<string, Entry>()
  readonly #routes = new Routes<Entry>()
  readonly #withRelations = new Set<Entry>()
  readonly #touched = new Set<Entry>()
  #isHeld = false
  #isClosed = false

  constructor(read: (work: (reader: Reader) => Promise<void>) => Promise<void>) {
    this.#read = read
  }

  observe<Result>(
    key: string,
    load: (reader: Reader) => Promise<View<Result>>,
  ): Observable<Result> {
    return new Observable((subscriber: Subscriber<unknown>) => {
      const shared = this.#entries.get(key)
      const entry: Entry = shared ?? { key, load, subscribers: new Set() }
      entry.subscribers.add(subscriber)
      if (!shared) {
        this.#entries.set(key, entry)
        this.#load(entry)
      } else if (entry.result !== undefined) subscriber.next(entry.result)
      return () => {
        entry.subscribers.delete(subscriber)
        if (entry.subscribers.size > 0) return
        this.#unload(entry)
        if (this.#entries.get(key) === entry) this.#entries.delete(key)
      }
    }) as Observable<Result>
  }

  /** Takes all the changes of one commit, and then emits once. */
  apply(changes: readonly StoredChange[]): void {
    const moved: string[] = []
    for (const change of changes) {
      const { table, id, before, after } = change
      if (before?.movedTo !== after?.movedTo) moved.push(addressKey(table, id))
      if (!this.#routes.has(table) && this.#withRelations.size === 0) continue
      if (!isVisibleChange(change)) continue
      const was = isLive(before) ? before?.values : undefined
      const is = isLive(after) ? after?.values : undefined
      this.#routes.visit(table, was, is, (entry) => {
        const view = entry.view as View<unknown>
        const leaves = was && view.query.matches(was) ? was : undefined
        const enters =
          is && view.query.matches(is) ? present(table, after as StoredRecord) : undefined
        if (!leaves && !enters) return
        view.apply(leaves, enters)
        this.#touched.add(entry)
      })
      for (const entry of this.#withRelations)
        if (entry.view?.dependsOn?.(change)) this.#load(entry)
    }
    if (moved.length > 0) {
      this.#reloadIf(
        (view) => !!view.dependsOn || moved.some((key) => view.query.mentions.has(key)),
      )
    }
    this.#emit()
  }

  /** Loads again what may depend on these tables, or everything. */
  reload(tables: ReadonlySet<string> | undefined): void {
    if (tables?.size === 0) return
    this.#reloadIf(
      ({ query, dependsOn }) =>
        !tables || tables.has(query.model.name) || !!dependsOn || query.mentions.size > 0,
    )
  }

  hold(isHeld: boolean): void {
    this.#isHeld = isHeld
    this.#emit()
  }

  /** Closing completes the queries; any other end is their error. */
  end(error: FieldwiseError | undefined): void {
    this.#isClosed = !error
    for (const entry of this.#entries.values()) this.#fail(entry, error)
  }

  #reloadIf(isInDoubt: (view: View<unknown>) => boolean): void {
    for (const entry of this.#entries.values()) {
      if (entry.view && isInDoubt(entry.view)) this.#load(entry)
    }
  }

  /** No commit runs during a read, so a view misses no change between its load and its routing. */
  #load(entry: Entry): void {
    this.#unload(entry)
    this.#read(async (reader) => {
      if (entry.subscribers.size === 0) return
      const view = await entry.load(reader)
      if (entry.subscribers.size === 0) return
      entry.view = view
      entry.unroute = this.#routes.add(view.query, entry)
      if (view.dependsOn) this.#withRelations.add(entry)
      this.#touched.add(entry)
      this.#emit()
    }).catch((error) => this.#fail(entry, error))
  }

  #unload(entry: Entry): void {
    entry.unroute?.()
    entry.unroute = undefined
    entry.view = undefined
    this.#withRelations.delete(entry)
    this.#touched.delete(entry)
  }

  #emit(): void {
    if (this.#isHeld) return
    for (const entry of this.#touched) {
      this.#touched.delete(entry)
      const result = entry.view?.result(entry.result)
      if (result === undefined) this.#load(entry)
      else if (result !== entry.result) {
        entry.result = result
        for (const subscriber of [...entry.subscribers]) subscriber.next(result)
      }
    }
  }

  #fail(entry: Entry, error: unknown): void {
    if (this.#entries.get(entry.key) === entry) this.#entries.delete(entry.key)
    for (const subscriber of [...entry.subscribers]) {
      if (this.#isClosed) subscriber.complete()
      else subscriber.error(error)
    }
  }
}

/** Whether the app can see the change: stamps and unsent marks alone do not show. */
export function isVisibleChange({ before, after }: StoredChange): boolean {
  if (isLive(before) !== isLive(after)) return true
  return isLive(after) && !isEqual(before?.values, after?.values)
}
