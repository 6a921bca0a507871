import {
  DEFAULT,
  type FieldPlan,
  type ModelPlan,
  modelOf,
  NEW_CHOICE,
  planOf,
  type Release,
  type Story,
  TWIN,
  type Write,
} from '../story/story.ts'
import { findIn, type View } from './history.ts'
import { type Collection, collectionOf, type Row } from './library.ts'
import { fieldsIn, nameIn } from './schemas.ts'

/** What an app has at hand when it writes. */
export interface Hands {
  readonly story: Story
  readonly release: Release
  /** The database, or a transaction. */
  readonly db: object
  /** The id under which the app last saw each record. */
  readonly lastIds: ReadonlyMap<string, string>
  readonly view: View
}

/** Makes a write as an app would. Resolves to `false` if it does not apply to what is there. */
export async function perform(hands: Hands, write: Write): Promise<boolean> {
  const model = planOf(hands.story, write.record)
  if (!model) return false
  const collection = collectionOf(hands.db, model.name)
  const row = findIn(hands.view, write.record)
  if (write.type === 'insert') return !row && insert(hands, model, collection, write)
  if (write.type === 'restore') {
    const id = hands.lastIds.get(write.record)
    return !row && id !== undefined && collection.restore(id).then(() => true)
  }
  if (!row) return false
  if (!('field' in write)) return collection.delete(row.id).then(() => true)

  const field = fieldsIn(hands.release, model).find(({ name }) => name === write.field)
  if (!field || field.isKey) return false
  const name = nameIn(hands.release, field.name)
  const old = (await collection.get(row.id))[name]
  const value = edited(hands, field, old, write)
  if (value === undefined) return false
  await collection.update(row.id, { [name]: value })
  return true
}

async function insert(
  hands: Hands,
  model: ModelPlan,
  collection: Collection,
  { record, values }: Extract<Write, { type: 'insert' }>,
): Promise<boolean> {
  const isTwin = record.endsWith(TWIN)
  if (isTwin && model.ids !== 'assigned') return false
  const row: Record<string, unknown> = isTwin
    ? { label: record.slice(0, -1), twin: 'yes' }
    : { label: record }
  if (model.ids === 'chosen') row.id = record
  for (const field of fieldsIn(hands.release, model)) {
    const given = values[field.name]
    const value =
      given === undefined || given === DEFAULT ? undefined : inAppTerms(hands, field, given)
    if (value !== undefined) row[nameIn(hands.release, field.name)] = value
    else if (!field.presence && (field.kind === 'text' || field.kind === 'ref')) return false
  }
  await collection.insert(row)
  return true
}

function edited(
  hands: Hands,
  field: FieldPlan,
  old: unknown,
  write: Extract<Write, { field: string }>,
): unknown {
  if (write.type === 'add') {
    if (!write.key) return (old as number) + write.amount
    const totals = old as Record<string, number>
    return { ...totals, [write.key]: (totals[write.key] ?? 0) + write.amount }
  }
  if (write.type === 'set') {
    if (!write.key) return inAppTerms(hands, field, write.value)
    const { [write.key]: _, ...rest } = old as Row
    return write.value === null ? rest : { ...rest, [write.key]: write.value }
  }
  const element = inAppTerms(hands, field, write.element)
  const rest = (old as unknown[]).filter((each) => each !== element)
  return element && (write.type === 'include' ? [...rest, element] : rest)
}

/** `undefined` if this app could not write the value. */
function inAppTerms(hands: Hands, field: FieldPlan, value: unknown): unknown {
  if (value === NEW_CHOICE && hands.release === 1) return undefined
  if (!field.targets || value === null) return value
  if (Array.isArray(value)) {
    const ids = value.map((each) => inAppTerms(hands, field, each))
    return ids.filter((id) => id !== undefined)
  }
  const target = findIn(hands.view, value as string)
  if (!target) return undefined
  return field.targets.length > 1 ? `${modelOf(value as string)}/${target.id}` : target.id
}
