import type { Schema } from 'fieldwise'
import {
  DEFAULT,
  type FieldPlan,
  type ModelPlan,
  NEW_CHOICE,
  type Release,
  type Story,
} from '../story/story.ts'
import type { Library } from './library.ts'

/** The field that release 3 renames, and its name from then on. */
export const RENAMED = { from: 'note', to: 'remark' } as const

export function nameIn(release: Release, field: string): string {
  return release === 3 && field === RENAMED.from ? RENAMED.to : field
}

export function fieldsIn(release: Release, model: ModelPlan): readonly FieldPlan[] {
  return release > 1 ? model.fields : model.fields.filter((field) => !field.since)
}

export function hasFunctions(story: Story, model: ModelPlan): boolean {
  return story.traits.includes('functions') && model.fields.some(({ name }) => name === 'title')
}

/** What the derived field `shout` holds. Only this helper differs between releases. */
export function shouter(release: Release): (title: string) => string {
  return release === 1 ? (title) => `${title}!` : (title) => `${title}!!`
}

/** The app's schema in one of its releases. `label` and `twin` name a record under any id. */
export function schemaFor(
  { client }: Library,
  story: Story,
  release: Release,
  source: string = RENAMED.from,
): Schema {
  const { field } = client
  const shout = shouter(release)
  const models = story.models.map((plan) => {
    const members: Record<string, unknown> = { label: field.string() }
    const key = plan.fields.filter(({ isKey }) => isKey).map(({ name }) => name)
    if (plan.ids === 'composite') members.id = field.key(...(key as [string]))
    if (plan.ids === 'assigned') {
      Object.assign(members, { id: field.serverId(), twin: field.string().optional() })
    }
    for (const each of fieldsIn(release, plan)) {
      members[nameIn(release, each.name)] = fieldFor(client, each, release)
    }
    if (hasFunctions(story, plan)) {
      const sortKey = (text: string): string => (release === 1 ? text : text.padStart(8, '0'))
      const parse = (text: string): string => text
      members.title = field.custom({ type: 'title', shape: 'string', parse, sortKey }).indexed()
      members.shout = client.derived.from(['title'], ({ title }: { title: string }) => shout(title))
    }
    return [plan.name, client.model(members as never)]
  })
  const renames = story.models
    .filter(({ fields }) => fields.some(({ name }) => name === RENAMED.from))
    .map(({ name }) => [name, { rename: { [source]: RENAMED.to } }])
  const migrations = release === 3 ? [client.migration(1, Object.fromEntries(renames))] : []
  return client.defineSchema(Object.fromEntries(models), { migrations }) as Schema
}

function fieldFor({ field }: Library['client'], plan: FieldPlan, release: Release): unknown {
  const { kind, presence, targets = [], onDelete, deleteOrphans } = plan
  const reference = () =>
    field.ref((targets.length > 1 ? targets : targets[0]) as string, {
      ...(onDelete && { onDelete }),
      ...(deleteOrphans && { deleteOrphans }),
    })
  switch (kind) {
    case 'counter':
      return field.counter()
    case 'counters':
      return field.map(field.counter())
    case 'set':
      return field.set(field.string())
    case 'map':
      return field.map(field.string())
    case 'groups':
      return field.groups()
    case 'refs':
      return field.set(reference())
    case 'ref':
      return presence ? reference().optional() : reference()
    case 'choice': {
      const choices = [DEFAULT, 'done', ...(release > 1 ? [NEW_CHOICE] : [])]
      const parse = (text: string): string => {
        if (choices.includes(text)) return text
        throw new Error('Unknown state')
      }
      const custom = field.custom({ type: 'state', shape: 'string', parse })
      return plan.isCustom ? custom.default(DEFAULT) : field.choice(choices).default(DEFAULT)
    }
    default:
      if (presence === 'default') return field.string().default(DEFAULT)
      return presence ? field.string().optional() : field.string()
  }
}
