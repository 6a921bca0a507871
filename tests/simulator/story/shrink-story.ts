import type { FieldPlan, ModelPlan, Step, Story, Write } from './story.ts'

/** Leaves out whatever the failure does not need, until nothing more can go. */
export async function shrinkStory(
  story: Story,
  stillFails: (story: Story) => Promise<boolean>,
): Promise<Story> {
  let shortest = story
  for (let before: Story | undefined; before !== shortest; ) {
    before = shortest
    for (const simplify of [fewerSteps, simplerSteps, simplerSetting, simplerModels]) {
      // After a success, the same position holds the next thing to try.
      let candidates = simplify(shortest)
      for (let position = 0; position < candidates.length; ) {
        const candidate = candidates[position] as Story
        if (await stillFails(candidate)) {
          shortest = candidate
          candidates = simplify(shortest)
        } else position++
      }
    }
  }
  return shortest
}

function fewerSteps(story: Story): Story[] {
  const { steps } = story
  const without = (at: number, count: number): Story => ({
    ...story,
    steps: steps.filter((_, i) => i < at || i >= at + count),
  })
  const singles = steps.map((_, at) => without(at, 1)).reverse()
  return [...singles, ...steps.slice(1).map((_, at) => without(at, 2))]
}

function simplerSteps(story: Story): Story[] {
  return variants(story.steps, simplerStep).map((steps) => ({ ...story, steps }))
}

function simplerStep(step: Step): Step[] {
  const simpler = 'device' in step ? withoutKeys(step, ['inSecondTab']) : []
  if (step.type === 'copy' && step.beforeLogin) return [{ ...step, beforeLogin: false }]
  if (step.type === 'sync') {
    return [...simpler, ...withoutOne(step.mishaps).map((mishaps) => ({ ...step, mishaps }))]
  }
  if (step.type !== 'write') return simpler
  const lists = [...withoutOne(step.writes), ...variants(step.writes, simplerWrite)]
  return [...simpler, ...lists.filter((it) => it.length > 0).map((writes) => ({ ...step, writes }))]
}

function simplerWrite(write: Write): Write[] {
  if (write.type !== 'insert') return []
  const values = withoutKeys(write.values, Object.keys(write.values))
  return values.map((fewer) => ({ ...write, values: fewer }))
}

function simplerSetting(story: Story): Story[] {
  const { traits, releases } = story
  const counts = story.models.some(({ fields }) => fields.some((it) => /counter/.test(it.kind)))
  const isPossible = (fewer: Story['traits']): boolean =>
    story.remote === 'server' || !counts || fewer.includes('conditional writes')
  return [
    ...withoutOne(traits)
      .filter(isPossible)
      .map((fewer) => ({ ...story, traits: fewer })),
    ...withoutKeys(releases, Object.keys(releases)).map((fewer) => ({ ...story, releases: fewer })),
  ]
}

function simplerModels(story: Story): Story[] {
  const isWhole = (models: readonly ModelPlan[]): boolean =>
    models.length > 0 &&
    models
      .flatMap(({ fields }) => fields.flatMap((field) => field.targets ?? []))
      .every((target) => models.some(({ name }) => name === target))
  const lists = [
    ...withoutOne(story.models).filter(isWhole),
    ...variants(story.models, simplerModel),
  ]
  return lists.map((models) => ({ ...story, models }))
}

function simplerModel(model: ModelPlan): ModelPlan[] {
  const plainer = (field: FieldPlan): FieldPlan[] =>
    withoutKeys(field, ['onDelete', 'deleteOrphans', 'foreignKey', 'since', 'isCustom'])
  const fewer = model.fields
    .filter((field) => !field.isKey)
    .map((field) => model.fields.filter((other) => other !== field))
  const lists = [...fewer, ...variants(model.fields, plainer)]
  const hasPlainerIds = model.ids === 'assigned'
  return [
    ...lists.map((fields) => ({ ...model, fields })),
    ...(hasPlainerIds ? [{ ...model, ids: 'made' as const }] : []),
  ]
}

/** Each list in which one item is replaced by a simpler one. */
function variants<T>(list: readonly T[], simpler: (item: T) => T[]): T[][] {
  return list.flatMap((item, at) => simpler(item).map((it) => list.with(at, it)))
}

function withoutOne<T>(list: readonly T[]): T[][] {
  return list.map((_, left) => list.filter((_, i) => i !== left))
}

function withoutKeys<T extends object>(object: T, keys: readonly string[]): T[] {
  const entries = Object.entries(object)
  return keys
    .filter((key) => key in object)
    .map((key) => Object.fromEntries(entries.filter(([name]) => name !== key)) as T)
}
