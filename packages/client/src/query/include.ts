import {
  DEVELOPMENT,
  includedLists,
  isObject,
  type Json,
  type ModelInfo,
  type RelationInfo,
  type SchemaInfo,
  type Values,
} from '@fieldwise/core'
import type { Reader } from '../records/reader.ts'
import { addressKey, inheritIdentity, isLive, present } from '../records/record.ts'
import { lookUpAll, targetsOf } from '../records/references.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { refuse } from './parse-query.ts'

/**
 * Puts related records in the place of references. Live queries follow what it reads. Each level
 * is read once for all its records, so nesting back and forth does not multiply the work.
 */
export async function includeRelations(
  reader: Reader,
  schema: SchemaInfo,
  model: ModelInfo,
  records: readonly Values[],
  include: Json,
): Promise<Values[]> {
  const copies = records.map((record) =>
    inheritIdentity<Record<string, unknown>>(record, { ...record }),
  )
  if (DEVELOPMENT && !isObject(include))
    refuse(model, '"include" must be an object of relations.', 'include')
  for (const [name, choice] of Object.entries(include as Values)) {
    const relation =
      model.relations.get(name) ??
      refuse(
        model,
        DEVELOPMENT &&
          `"${name}" is not a relation. Include: ${[...model.relations.keys()].join(', ')}.`,
        name,
      )
    if (choice === false) continue
    const { include: nested = {}, ...query } = choice === true ? {} : (Object(choice) as Values)
    if (
      DEVELOPMENT &&
      choice !== true &&
      (!isObject(choice) || (!relation.inverse && Object.keys(query)[0]))
    ) {
      refuse(
        model,
        `"${name}" takes true or { include }. Only a field.many() takes a whole query.`,
        name,
      )
    }
    const { keys, found } = relation.inverse
      ? await (relation as InverseRelation).findReferrers(
          reader,
          schema,
          model,
          records,
          relation,
          query,
        )
      : await findTargets(reader, model, records, name)

    const related = new Map<string, Values>()
    for (const target of relation.targets) {
      const own = [...found].filter(([key]) => key.startsWith(`${target}/`))
      const plain = own.map(([, record]) => present(target, record))
      const next = schema.models.get(target) as ModelInfo
      const whole = await includeRelations(
        reader,
        schema,
        next,
        plain,
        partFor(next, relation, schema, nested),
      )
      const isTagged = !relation.inverse && relation.reference.polymorphic
      for (const [i, [key]] of own.entries()) {
        const record = whole[i] as Values
        related.set(
          key,
          isTagged ? Object.freeze(inheritIdentity(record, { ...record, $model: target })) : record,
        )
      }
    }
    for (const [i, copy] of copies.entries()) {
      if (copy[name] === null) continue
      const list = Object.freeze(keys[i]?.flatMap((key) => related.get(key) ?? []) ?? [])
      includedLists.set(list, copy[name] as Json | undefined)
      copy[name] = relation.many ? list : list[0]
    }
  }
  return Object.keys(include as Values).length > 0
    ? (copies.map(Object.freeze) as Values[])
    : [...records]
}

/** Past a polymorphic reference, a relation that only some targets have applies to those. */
function partFor(
  model: ModelInfo,
  { targets }: RelationInfo,
  schema: SchemaInfo,
  include: Json,
): Json {
  if (!isObject(include)) return include
  const isAnothers = (name: string): boolean =>
    !model.relations.has(name) &&
    targets.some((target) => schema.models.get(target)?.relations.has(name))
  return Object.fromEntries(Object.entries(include as Values).filter(([name]) => !isAnothers(name)))
}

/** What only a `field.many` needs hangs on it, and so stays out of bundles that have none. */
export interface InverseRelation extends RelationInfo {
  findReferrers(
    reader: Reader,
    schema: SchemaInfo,
    model: ModelInfo,
    records: readonly Values[],
    relation: RelationInfo,
    query: Values,
  ): Promise<Related>
}

export interface Related {
  /** For each record, the `addressKey`s of its related records, in order. */
  readonly keys: readonly (readonly string[])[]
  /** Those that the device holds. */
  readonly found: Map<string, StoredRecord>
}

async function findTargets(
  reader: Reader,
  model: ModelInfo,
  records: readonly Values[],
  name: string,
): Promise<Related> {
  const targets = records.map((record) => targetsOf(model.fields.get(name), record[name]))
  const held = [...(await lookUpAll(reader, targets.flat()))]
  return {
    keys: targets.map((list) => list.map((target) => addressKey(target.model, target.id))),
    found: new Map(held.filter(([, record]) => isLive(record)) as [string, StoredRecord][]),
  }
}
