import type { ServerLogEntry } from './log.ts'
import type { WireOutcome } from './protocol/messages.ts'

/** What an instance is doing at the moment of a scrape. */
export interface Gauges {
  readonly streams: number
  readonly reshares: number
}

/** Upper bounds, in seconds. */
const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, Number.POSITIVE_INFINITY]

/** One instance's counts since its start. No label holds a user, a model or a value. */
export class Metrics {
  /** Each by its labels. */
  readonly #requests = new Map<string, number>()
  readonly #transactions = new Map<string, number>()
  readonly #problems = new Map<string, number>()
  readonly #durations = new Map<string, { readonly buckets: number[]; sum: number }>()

  countRequest(route: string, status: number, seconds: number): void {
    count(this.#requests, `route="${route}",status="${status}"`)
    const durations = this.#durations.get(route) ?? { buckets: BUCKETS.map(() => 0), sum: 0 }
    this.#durations.set(route, durations)
    durations.sum += seconds
    for (const [index, bound] of BUCKETS.entries()) {
      if (seconds <= bound) durations.buckets[index] = (durations.buckets[index] ?? 0) + 1
    }
  }

  countOutcomes(outcomes: readonly WireOutcome[]): void {
    for (const { status } of outcomes) count(this.#transactions, `outcome="${status}"`)
  }

  countLogged({ level, event }: ServerLogEntry): void {
    if (level !== 'info') count(this.#problems, `event="${event}"`)
  }

  /** In Prometheus's text format. */
  render({ streams, reshares }: Gauges): string {
    const labelled = (counts: ReadonlyMap<string, number>): string[] =>
      [...counts].map(([labels, value]) => `{${labels}} ${value}`)
    const durations = [...this.#durations].flatMap(([route, { buckets, sum }]) => [
      ...BUCKETS.map((bound, index) => {
        const le = Number.isFinite(bound) ? bound : '+Inf'
        return `_bucket{route="${route}",le="${le}"} ${buckets[index]}`
      }),
      `_sum{route="${route}"} ${sum}`,
      `_count{route="${route}"} ${buckets.at(-1)}`,
    ])
    return [
      family('requests_total', 'counter', 'Requests answered.', labelled(this.#requests)),
      family('request_duration_seconds', 'histogram', 'Time to answer a request.', durations),
      family(
        'pushed_transactions_total',
        'counter',
        'Transactions pushed by devices.',
        labelled(this.#transactions),
      ),
      family('problems_total', 'counter', 'Warnings and errors logged.', labelled(this.#problems)),
      family('open_streams', 'gauge', 'Event streams that are open.', [` ${streams}`]),
      family('running_reshares', 'gauge', 'Changes of access on their way to descendants.', [
        ` ${reshares}`,
      ]),
    ].join('')
  }
}

function count(counts: Map<string, number>, labels: string): void {
  counts.set(labels, (counts.get(labels) ?? 0) + 1)
}

function family(name: string, type: string, help: string, samples: readonly string[]): string {
  const lines = samples.map((sample) => `fieldwise_${name}${sample}\n`)
  return `# HELP fieldwise_${name} ${help}\n# TYPE fieldwise_${name} ${type}\n${lines.join('')}`
}
