import { type City, check, digestOf, type IdKind } from './city.ts'
import { type ContenderName, isFirstRelease } from './contenders.ts'
import { citiesOf, type ExpectedQuery, expectedQueries } from './dataset.ts'
import { Profile } from './profile.ts'
import { formatFigure, LARGE, type Measure, type Results, SMALL } from './results.ts'

export interface BenchOptions {
  readonly only: readonly string[] | undefined
  readonly sizes: readonly number[]
  readonly rounds: number | undefined
  /** Lifts the bounds on slow peers. */
  readonly unbounded: boolean
  readonly recordsCpu: boolean
}

/** A filled profile, and the records that it must hold by now. */
export interface Stock {
  readonly profile: Profile
  readonly size: number
  readonly cities: City[]
}

/** What the cases share: the options, the filled profiles and the results. */
export class Bench {
  readonly results: Results = { setting: {}, measures: {} }
  readonly options: BenchOptions
  readonly #siteUrl: string
  readonly #profiles: Profile[] = []
  readonly #stocks = new Map<string, Stock>()
  readonly #queries = new Map<string, ExpectedQuery[]>()

  constructor(siteUrl: string, options: BenchOptions) {
    this.#siteUrl = siteUrl
    this.options = options
  }

  record(measure: string, unit: Measure['unit'], contender: string, value: number): void {
    this.results.measures[measure] ??= { unit, samples: {} }
    const { samples } = this.results.measures[measure]
    samples[contender] = [...(samples[contender] ?? []), Number(value.toPrecision(5))]
    console.error(`  ${measure}, ${contender}: ${formatFigure(value)} ${unit}`)
  }

  /** Every entrant once in each round, starting one further along each time. */
  *interleave<T>(entrants: readonly T[], rounds: number): Generator<[entrant: T, round: number]> {
    for (let round = 0; round < (this.options.rounds ?? rounds); round++) {
      for (let i = 0; i < entrants.length; i++) {
        yield [entrants[(i + round) % entrants.length] as T, round]
      }
    }
  }

  chosen<Name extends string>(names: readonly Name[]): Name[] {
    return names.filter((name) => this.options.only?.includes(name) ?? !isFirstRelease(name))
  }

  /** Each chosen contender at each size. PouchDB takes minutes to store the larger. */
  entrants(names: readonly ContenderName[], sizes = [SMALL, LARGE]): [ContenderName, number][] {
    const { unbounded, sizes: chosenSizes } = this.options
    return sizes
      .filter((size) => chosenSizes.includes(size))
      .flatMap((size) => this.chosen(names).map((name): [ContenderName, number] => [name, size]))
      .filter(([name, size]) => unbounded || name !== 'pouchdb' || size === SMALL)
  }

  queries(size: number, ids: IdKind = 'counted'): ExpectedQuery[] {
    const queries = this.#queries.get(size + ids) ?? expectedQueries(citiesOf(size, ids))
    this.#queries.set(size + ids, queries)
    return queries
  }

  async emptyProfile(contender: ContenderName): Promise<Profile> {
    const profile = await Profile.create(contender, this.#siteUrl)
    this.#profiles.push(profile)
    this.results.setting.Chromium ??= await profile.browserVersion()
    return profile
  }

  /** Fills a new profile and checks it. The first of its kind is kept for the other cases. */
  async fill(
    contender: ContenderName,
    size: number,
    ids: IdKind = 'counted',
    then?: (stock: Stock) => Promise<void>,
  ): Promise<{ time: number; longTasks: number[] }> {
    const profile = await this.emptyProfile(contender)
    await profile.call('prepare', size, ids)
    await profile.settle()
    const filled = await this.measure(profile, 'fill', () => profile.call('fill'))
    const { district, cities } = this.queries(size, ids)[0] as ExpectedQuery
    check(profile, (await profile.call('query', district)).digest === digestOf(cities))
    await profile.closeTab()
    await then?.({ profile, size, cities: citiesOf(size, ids) })
    if (ids !== 'counted' || size > LARGE || this.#stocks.has(contender + size)) {
      await profile.remove()
    } else {
      await profile.quit()
      this.#stocks.set(contender + size, { profile, size, cities: citiesOf(size) })
    }
    return filled
  }

  /** The filled profiles of these contenders, with no tab open. */
  async stocks(names: readonly ContenderName[], sizes?: number[]): Promise<Stock[]> {
    const stocks: Stock[] = []
    for (const { profile } of this.#stocks.values()) await profile.closeTab()
    for (const [name, size] of this.entrants(names, sizes)) {
      if (!this.#stocks.has(name + size)) await this.fill(name, size)
      stocks.push(this.#stocks.get(name + size) as Stock)
    }
    return stocks
  }

  measure<T>(profile: Profile, label: string, work: () => Promise<T>): Promise<T> {
    return this.options.recordsCpu ? profile.recordCpu(label, work) : work()
  }

  async quitBrowsers(): Promise<void> {
    await Promise.all(this.#profiles.map((profile) => profile.quit()))
  }

  async close(): Promise<void> {
    await Promise.all(this.#profiles.map((profile) => profile.remove()))
  }
}

/** Reads everything back in a new tab, and compares it with what the stock must hold. */
export async function checkStock({ profile, cities }: Stock): Promise<number> {
  await profile.closeTab()
  const { time, digest } = await profile.call('all')
  check(profile, digest === digestOf(cities))
  await profile.closeTab()
  return time
}
