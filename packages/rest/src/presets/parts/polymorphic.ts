import type { FieldOptions } from '../../config/options.ts'

/** The two columns of a polymorphic reference. */
export interface PolymorphicOptions {
  readonly type: string
  readonly id: string
  /** What the type column holds for each model. Default: the model's name. */
  readonly types?: Readonly<Record<string, string>>
}

/** Keeps a reference to several models in two columns, as Rails and Laravel do. */
export function polymorphic({ type, id, types = {} }: PolymorphicOptions): FieldOptions {
  const models = new Map(Object.entries(types).map(([model, name]) => [name, model]))
  return {
    name: id,
    decode: (value, row) =>
      value === null ? null : `${models.get(`${row[type]}`) ?? row[type]}/${value}`,
    columns(value, spellId = (_, text) => text) {
      if (typeof value !== 'string') return { [type]: null, [id]: null }
      const [model = ''] = value.split('/', 1)
      return { [type]: types[model] ?? model, [id]: spellId(model, value.slice(model.length + 1)) }
    },
  }
}
