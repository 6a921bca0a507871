import type { Dialect } from '../config/dialect.ts'
import { snakeCase } from './parts/naming.ts'

/** The first rule that fits makes a path singular. For other words, give `envelope({ write })`. */
const SINGULARS: readonly (readonly [RegExp, string])[] = [
  [/people$/, 'person'],
  [/(child)ren$/, '$1'],
  [/(^|_|wo)men$/, '$1man'],
  [/(news|series|species)$/, '$1'],
  [/(movie|cookie)s$/, '$1'],
  [/([^aeiou])ies$/, '$1y'],
  [/(x|ch|ss|sh|status|alias|bus)es$/, '$1'],
  [/s$/, ''],
]

/** A Rails API as its scaffold makes it. Follows `Link` headers where a paginator adds them. */
export function rails(overrides?: Dialect): Dialect {
  return {
    naming: snakeCase,
    envelope: { write: (row, { path }) => ({ [singularOf(path)]: row }) },
    ...overrides,
  }
}

function singularOf(path: string): string {
  const plural = path.split('/').findLast(Boolean) ?? path
  const rule = SINGULARS.find(([ending]) => ending.test(plural))
  return rule ? plural.replace(...rule) : plural
}
