/** By the name of its module in `contenders/`: how each contender is shown. */
export const CONTENDERS = {
  'fieldwise-idb': 'Fieldwise, idbStorage',
  'fieldwise-dexie': 'Fieldwise, dexieStorage',
  'first-idb': 'First release, idbStorage',
  'first-dexie': 'First release, dexieStorage',
  indexeddb: 'Raw IndexedDB',
  dexie: 'Dexie',
  rxdb: 'RxDB',
  tinybase: 'TinyBase',
  pouchdb: 'PouchDB',
} as const

export type ContenderName = keyof typeof CONTENDERS

export const EVERYONE = Object.keys(CONTENDERS) as ContenderName[]
export const FIELDWISE: readonly ContenderName[] = [
  'fieldwise-idb',
  'fieldwise-dexie',
  'first-idb',
  'first-dexie',
]

/** These are the `fieldwise-` modules, built on the first release. They run only when named. */
export function isFirstRelease(name: string): boolean {
  return name.startsWith('first-')
}
