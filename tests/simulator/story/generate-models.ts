import type { Random } from '../../../packages/testing/src/simulator/random.ts'
import type { FieldPlan, ModelPlan, Story } from './story.ts'
import type { Theme } from './themes.ts'

const NAMES = ['alphas', 'betas', 'gammas']

type Setting = Pick<Story, 'remote' | 'traits'> & {
  readonly theme: Theme
  readonly hasReleases: boolean
}

/** One to three models. A required reference points at an earlier one, so records can be made. */
export function generateModels(random: Random, setting: Setting): ModelPlan[] {
  const count = random.pick(setting.theme.modelCounts ?? [1, 2, 2, 3])
  const ids = NAMES.slice(0, count).map(() =>
    random.weighted({
      made: 2,
      assigned: 5,
      chosen: 1.5,
      composite: 2,
      ...setting.theme.ids,
      ...(setting.remote === 'server' && { assigned: 0.5 }),
    }),
  )
  const targets = NAMES.slice(0, count).filter((_, i) => ids[i] !== 'composite')
  return ids.map((source, i) => {
    const name = NAMES[i] as string
    const earlier = targets.filter((target) => NAMES.indexOf(target) < i)
    const references = referenceFields(random, setting, earlier, targets, source === 'composite')
    return { name, ids: source, fields: [...references, ...valueFields(random, setting)] }
  })
}

function valueFields(random: Random, { remote, traits, theme, hasReleases }: Setting): FieldPlan[] {
  const canCount = remote === 'server' || traits.includes('conditional writes')
  const custom = random.chance(0.5) && { isCustom: true as const }
  const options: [number, FieldPlan][] = [
    [1, { name: 'title', kind: 'text' }],
    [traits.includes('migration') ? 1 : 0.4, { name: 'note', kind: 'text', presence: 'optional' }],
    [0.2, { name: 'size', kind: 'text', presence: 'default' }],
    [remote === 'server' ? 0 : 0.25, { name: 'slug', kind: 'unique', presence: 'optional' }],
    [canCount ? 0.6 : 0, { name: 'count', kind: 'counter' }],
    [canCount ? 0.3 : 0, { name: 'votes', kind: 'counters' }],
    [0.2, { name: 'tags', kind: 'set' }],
    [0.3, { name: 'names', kind: 'map' }],
    [traits.includes('two users') ? 1 : 0, { name: 'groups', kind: 'groups' }],
    [hasReleases ? 0.6 : 0, { name: 'state', kind: 'choice', presence: 'default', ...custom }],
    [hasReleases ? 0.6 : 0, { name: 'phone', kind: 'text', presence: 'optional', since: 2 }],
    [hasReleases ? 0.4 : 0, { name: 'rank', kind: 'text', presence: 'default', since: 2 }],
  ]
  const isTaken = ([chance, { name }]: [number, FieldPlan]): boolean =>
    chance === 1 || (chance > 0 && random.chance(theme.fields?.[name] ?? chance))
  return options.filter(isTaken).map(([, field]) => field)
}

function referenceFields(
  random: Random,
  { remote, theme }: Setting,
  earlier: readonly string[],
  all: readonly string[],
  isComposite: boolean,
): FieldPlan[] {
  const has = (name: string, chance: number): boolean =>
    random.chance(theme.fields?.[name] ?? chance)
  const hasForeignKeys = remote !== 'server' && random.chance(0.6)
  const reference = (plan: FieldPlan): FieldPlan => {
    const canBeEmpty = plan.presence === 'optional' || plan.kind === 'refs'
    const cascade = plan.kind === 'refs' ? 0 : 3
    const onDelete = random.weighted({ none: 2, cascade, restrict: 1, setNull: canBeEmpty ? 2 : 0 })
    const foreignKey = random.weighted({ cascade: 2, restrict: 2, setNull: canBeEmpty ? 1 : 0 })
    const isColumn = plan.kind === 'ref' && plan.targets?.length === 1
    return {
      ...plan,
      ...(onDelete !== 'none' && { onDelete }),
      ...(random.chance(0.25) && { deleteOrphans: true }),
      ...(hasForeignKeys && isColumn && { foreignKey }),
    }
  }
  const fields: FieldPlan[] = []
  const key = isComposite && { isKey: true as const }
  if (earlier.length > 0 && has('parent', 0.75)) {
    fields.push(reference({ name: 'parent', kind: 'ref', targets: [random.pick(earlier)], ...key }))
  }
  if (isComposite && fields.length > 0 && random.chance(0.4)) {
    fields.push(reference({ name: 'peer', kind: 'ref', targets: [random.pick(earlier)], ...key }))
  } else if (isComposite) fields.push({ name: 'day', kind: 'text', ...key })
  if (all.length === 0) return fields
  if (has('link', 0.45)) {
    const targets = [random.pick(all)]
    fields.push(reference({ name: 'link', kind: 'ref', presence: 'optional', targets }))
  }
  if (has('items', 0.15)) {
    fields.push(reference({ name: 'items', kind: 'refs', targets: [random.pick(all)] }))
  }
  if (all.length > 1 && has('about', 0.15)) {
    fields.push(reference({ name: 'about', kind: 'ref', presence: 'optional', targets: all }))
  }
  return fields
}
