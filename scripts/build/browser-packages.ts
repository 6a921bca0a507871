/** What every app sends to browsers. The production build leaves the other packages as they are. */
export const BROWSER_PACKAGES: readonly string[] = ['core', 'client', 'idb', 'rest']

const SOURCE = new RegExp(`(^|/)packages/(${BROWSER_PACKAGES.join('|')})/src/`)

export function isForBrowsers(path: string): boolean {
  return SOURCE.test(path.replaceAll('\\', '/'))
}
