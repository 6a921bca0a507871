import { isEqual, type ModelInfo, type Values } from '@fieldwise/core'
import MiniSearch from 'minisearch'
import type { Committed, Engine } from '../engine/engine.ts'
import { sleep } from '../engine/platform.ts'
import { isLive } from '../records/record.ts'
import type { ScanRange } from '../storage/storage.ts'
import { queryFor, termsOf } from './words.ts'

/** A record's id, and then the text of each indexed field. */
type Entry = readonly [id: string, ...texts: string[]]

const PAGE = 500
/** How long indexing runs before it lets the page draw, in milliseconds. */
const SLICE = 10

const indexes = /* @__PURE__ */ new WeakMap<Engine, Map<string, SearchIndex>>()

/** The index of these fields. It is built by its first search, and lasts as long as the database. */
export function indexFor(engine: Engine, model: ModelInfo, fields: readonly string[]): SearchIndex {
  const own = indexes.get(engine) ?? new Map<string, SearchIndex>()
  const key = JSON.stringify([model.name, [...fields].sort()])
  const index = own.get(key) ?? new SearchIndex(engine, model.name, fields)
  indexes.set(engine, own.set(key, index))
  return index
}

/** Whether the commit may have changed a record of that model. */
export function touches({ origin, changes, tables }: Committed, model: string): boolean {
  return origin ? changes.some(({ table }) => table === model) : (tables?.has(model) ?? true)
}

/** The words of one model's records, in memory. Writes only leave it a note, so they stay quick. */
export class SearchIndex {
  readonly #engine: Engine
  readonly #model: string
  readonly #fields: readonly string[]
  readonly #words: MiniSearch<Entry>
  readonly #entries = new Map<string, Entry>()
  /** The latest values of records that may differ from their entry. `undefined` if gone. */
  readonly #waiting = new Map<string, Values | undefined>()
  #needsScan = true
  #working: Promise<void> | undefined
  #sliceStart = 0

  constructor(engine: Engine, model: string, fields: readonly string[]) {
    this.#engine = engine
    this.#model = model
    this.#fields = fields
    this.#words = new MiniSearch<Entry>({
      idField: '0',
      fields: fields.map((_, i) => `${i + 1}`),
      tokenize: termsOf,
      processTerm: (term) => term,
      searchOptions: { tokenize: (word) => [word] },
    })
    engine.commits$.subscribe({
      next: (commit) => {
        // Another tab tells which models it changed, but not which records.
        if (!commit.origin) this.#needsScan ||= touches(commit, model)
        for (const { table, id, after } of commit.changes) {
          if (table === model) this.#waiting.set(id, isLive(after) ? after?.values : undefined)
        }
      },
      complete: () => indexes.delete(engine),
    })
  }

  /** The ids of the records that have all the words, best first. */
  async rank(words: readonly string[]): Promise<string[]> {
    // Twice at most: work that was about to end may have missed the caller's own write.
    for (
      let round = 0;
      round < 2 && (this.#working || this.#needsScan || this.#waiting.size > 0);
      round++
    ) {
      this.#working ??= this.#catchUp().finally(() => {
        this.#working = undefined
      })
      await this.#working
    }
    // A rare misspelling outscores a common exact word, so how closely the words match comes first.
    const closeness = (terms: readonly string[]): number =>
      words.reduce(
        (sum, word) =>
          sum + (terms.includes(word) ? 2 : +terms.some((term) => term.startsWith(word))),
        0,
      )
    return this.#words
      .search({ combineWith: 'AND', queries: words.map(queryFor) })
      .map(({ id, score, terms }) => ({ id: id as string, score, close: closeness(terms) }))
      .sort((a, b) => b.close - a.close || b.score - a.score || (a.id < b.id ? -1 : 1))
      .map(({ id }) => id)
  }

  async #catchUp(): Promise<void> {
    this.#sliceStart = performance.now()
    if (this.#needsScan) {
      this.#needsScan = false
      await this.#scan().catch((error) => {
        this.#needsScan = true
        throw error
      })
    }
    await this.#indexWaiting()
  }

  /** Each page is a read of its own, so that writes pass in between. */
  async #scan(): Promise<void> {
    const unseen = new Set<string>()
    for (const id of this.#entries.keys()) unseen.add(id)
    // What waits may be older than the other tab's commit, and the scan will meet it again.
    this.#waiting.clear()
    const written = new Set<string>()
    const watching = this.#engine.commits$.subscribe(({ changes }) => {
      for (const { table, id } of changes) if (table === this.#model) written.add(id)
    })
    try {
      for (let from: string | undefined = ''; from !== undefined; await this.#indexWaiting()) {
        const range: ScanRange = { from: from || undefined, limit: PAGE }
        from = await this.#engine.store.read(async (reader): Promise<string | undefined> => {
          const page = await reader.scan(this.#model, range)
          for (const record of page) {
            unseen.delete(record.id)
            this.#waiting.set(record.id, isLive(record) ? record.values : undefined)
          }
          return page.length < PAGE ? undefined : `${page.at(-1)?.id}\0`
        })
      }
    } finally {
      watching.unsubscribe()
    }
    for (const id of unseen) if (!written.has(id)) this.#waiting.set(id, undefined)
  }

  async #indexWaiting(): Promise<void> {
    for (const [id, values] of this.#waiting) {
      this.#waiting.delete(id)
      this.#index(id, values)
      if (performance.now() - this.#sliceStart < SLICE) continue
      await sleep(this.#engine.platform, 0)
      this.#sliceStart = performance.now()
    }
  }

  #index(id: string, values: Values | undefined): void {
    const old = this.#entries.get(id)
    const entry: Entry | undefined = values && [
      id,
      ...this.#fields.map((field) => textOf(values[field])),
    ]
    if (isEqual(old, entry)) return
    if (old) this.#words.remove(old)
    if (entry) {
      this.#words.add(entry)
      this.#entries.set(id, entry)
    } else this.#entries.delete(id)
  }
}

function textOf(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Object.values(value).map(textOf).join(' ')
  return `${value ?? ''}`
}
