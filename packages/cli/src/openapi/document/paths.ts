const PLACEHOLDER = /\{([^{}/]*)\}/g
const LONGEST = 1000

/**
 * Whether a path stays below the base URL however it is read, and means the same in `endpoints`.
 * Those that do not are no collections: AWS names its operations after a `#`.
 */
export function isPlainPath(path: string): boolean {
  if (path.length > LONGEST || !path.startsWith('/')) return false
  const bare = path.replace(PLACEHOLDER, 'x')
  return !/[\s\p{C}\\?#{}]|\/\/|%2f|%5c|\/(\.|%2e){1,2}(\/|$)/iu.test(bare)
}

/** The same for two spellings of one route, such as `/pets/{id}` and `/pets/{petId}/`. */
export function patternOf(path: string): string {
  return path.replace(PLACEHOLDER, '{}').replace(/(\.json)?\/?$/, '')
}

/** The last segment, unless it has a placeholder. */
export function wordOf(path: string): string | undefined {
  return /\/([^/{}]+)$/.exec(patternOf(path))?.[1]
}

export interface Placeholder {
  readonly name: string
  /** The pattern of the path up to and with it, which is the route of the record that it names. */
  readonly prefix: string
}

export function placeholdersOf(path: string): Placeholder[] {
  return [...path.matchAll(PLACEHOLDER)].map(({ 0: text, 1: name = '', index }) => ({
    name,
    prefix: patternOf(path.slice(0, index + text.length)),
  }))
}

export function fillPath(path: string, textFor: (placeholder: Placeholder) => string): string {
  const placeholders = placeholdersOf(path)
  return path.replace(PLACEHOLDER, () => textFor(placeholders.shift() as Placeholder))
}
