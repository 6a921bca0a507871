export function isEmpty(object: object | undefined): boolean {
  for (const _ in object) return false
  return true
}

export function withoutUndefined<T extends object>(object: T): T {
  const result: Partial<T> = {}
  for (const key in object) if (object[key] !== undefined) result[key] = object[key]
  return result as T
}

/** An entry for which `map` gives `undefined` is left out. */
export function mapEntries<From, To>(
  object: Readonly<Record<string, From>> | undefined,
  map: (value: From, name: string) => To | undefined,
): Record<string, To> {
  const result: Record<string, To> = {}
  for (const name in object) {
    const mapped = map(object[name] as From, name)
    if (mapped !== undefined) result[name] = mapped
  }
  return result
}

/** Adds an item to the list that a map holds under `key`. */
export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (list) list.push(item)
  else lists.set(key, [item])
}
