import {
  describeValue,
  type FieldInfo,
  FieldwiseError,
  type ModelInfo,
  type ReferenceInfo,
  type SchemaInfo,
} from '@fieldwise/core'

export type AccessLevel = 'read' | 'write'

export type ReferenceField = FieldInfo & { readonly reference: ReferenceInfo }

/** What the server holds one model's records to, beyond their types. */
export interface ModelRules {
  readonly model: ModelInfo
  readonly groups: readonly FieldInfo[]
  readonly everyone: AccessLevel | undefined
  /** The references that access follows. */
  readonly shares: readonly ReferenceField[]
  /** Those, and any others whose `onDelete` the server runs. */
  readonly links: readonly ReferenceField[]
  /** Whether any model's `shares` can point at this one. */
  readonly isParent: boolean
  /** The same for `links`. */
  readonly isTarget: boolean
  /** Whether a write is judged by other records, so that it must not overlap another such write. */
  readonly isEntangled: boolean
}

/** By model. */
export type Rules = ReadonlyMap<string, ModelRules>

export interface RuleOptions {
  readonly everyone?: Readonly<Record<string, AccessLevel | undefined>> | undefined
  readonly enforceOnDelete?: boolean | undefined
}

export function rulesFor(
  schema: SchemaInfo,
  { everyone = {}, enforceOnDelete }: RuleOptions,
): Rules {
  const isLink = ({ shares, onDelete }: ReferenceInfo): boolean =>
    Boolean(shares || (enforceOnDelete && onDelete))
  const rules = new Map<string, ModelRules>()
  for (const [name, model] of schema.models) {
    const fields = [...model.fields.values()]
    for (const field of fields) checkAccess(name, field)
    const links = fields.filter(
      (field): field is ReferenceField => field.reference !== undefined && isLink(field.reference),
    )
    const isTarget = model.referrers.some(({ reference }) => isLink(reference))
    rules.set(name, {
      model,
      groups: fields.filter(({ type }) => type === 'groups'),
      everyone: Object.hasOwn(everyone, name) ? everyone[name] : undefined,
      shares: links.filter(({ reference }) => reference.shares),
      links,
      isParent: model.referrers.some(({ reference }) => reference.shares),
      isTarget,
      isEntangled: isTarget || links.length > 0 || model.uniques.length > 0,
    })
  }
  return rules
}

/** Checked here rather than in `defineSchema`, which every device loads. */
function checkAccess(model: string, { name: field, access = 'write' }: FieldInfo): void {
  if (access === 'read' || access === 'write') return
  const message = `"${field}" has the access ${describeValue(access)}. Give 'read' or 'write'.`
  throw new FieldwiseError('invalid-schema', message, { model, field })
}
