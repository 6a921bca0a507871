import { deepFreeze, type FieldInfo, isEqual, type Values } from '@fieldwise/core'

/** A field as it is when it has no value, unless it needs one or its default varies. */
export function emptyOf({ name, optional, makeDefault, type }: FieldInfo): Values | undefined {
  if (optional) return { [name]: null }
  try {
    const value = makeDefault?.({})
    return value === undefined || /^date/.test(type) || !isEqual(value, makeDefault?.({}))
      ? undefined
      : { [name]: deepFreeze(value) }
  } catch {
    // The default is made from other fields.
    return undefined
  }
}
