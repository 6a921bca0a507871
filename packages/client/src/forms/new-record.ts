import { type FieldInfo, isEqual, type Json, type ModelInfo, type Values } from '@fieldwise/core'

/** The fields of a record with these values: without other subtypes', and its own as declared. */
export function fieldsFor({ fields, subtypes }: ModelInfo, values: Values): FieldInfo[] {
  const own = subtypes?.variants.get(values[subtypes.field] as string)
  const variants = [...(subtypes?.variants.values() ?? [])]
  return [...fields.values()].flatMap(
    (field) => own?.get(field.name) ?? (variants.some((each) => each.has(field.name)) ? [] : field),
  )
}

/** The defaults of a record that is not stored yet. They follow the values that it has so far. */
export class Defaults {
  /** Defaults that differ at each call, such as a random code. What was shown must be saved. */
  readonly drawn: Record<string, Json> = {}
  readonly #model: ModelInfo

  constructor(model: ModelInfo) {
    this.#model = model
  }

  around(given: Values): Values {
    const values: Record<string, Json> = { ...given }
    for (const name of this.#model.fields.keys()) values[name] ??= null
    for (const { name, makeDefault } of fieldsFor(this.#model, given)) {
      if (name in given || !makeDefault) continue
      try {
        values[name] = this.drawn[name] ?? makeDefault(values)
        if (!isEqual(values[name], makeDefault(values))) this.drawn[name] = values[name]
      } catch {
        // It may rest on a field that is still empty. If it fails for good, saving says so.
      }
    }
    return values
  }
}
