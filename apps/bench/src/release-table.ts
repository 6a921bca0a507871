import { medianOf, type Results } from './results.ts'

/** Each median of the working tree, divided by the first release's from the same run. */
export function releaseTable(results: Results): string {
  const rows = Object.keys(results.measures).map((measure) => {
    const ratios = ['idb', 'dexie'].map((storage) => {
      const [now, first] = ['fieldwise', 'first'].map((release) =>
        medianOf(results, measure, `${release}-${storage}`),
      ) as [number, number]
      return first > 0 ? (now / first).toFixed(2) : ''
    })
    return `| ${[measure, ...ratios].join(' | ')} |`
  })
  return [
    '| Against the first release | idbStorage | dexieStorage |',
    '|---|---|---|',
    ...rows,
  ].join('\n')
}
