import { FieldwiseError } from '../errors.ts'
import type { ModelChange, SchemaInfo } from './info.ts'
import { carry, migrationPath } from './migration.ts'

/**
 * Refuses a migration that reads a name which the data lacks, while the data has one much like it.
 * Lacking it is no mistake in itself: a device may have skipped the release that added it. So two
 * like names pass when the schema accounts for both. `stored` gives each model's field names.
 */
export function refuseMisspeltSources(
  schema: SchemaInfo,
  version: number,
  stored: ReadonlyMap<string, readonly string[]>,
): void {
  const steps = schema.migrations.filter((step) => step.version > version)
  const models = new Map(stored)
  for (const step of steps) {
    const before = new Map(models)
    const changes = Object.entries(step.models)
    for (const [model, { renamedFrom = model }] of changes) models.delete(renamedFrom)
    for (const [model, change] of changes) {
      const { renamedFrom = model, rename = {}, transform = {} } = change
      const refuse = (source: string, likely: string, remedy: string, field?: string): never => {
        const message = `Migration ${step.version} reads "${source}", which is not stored, but "${likely}" is. Correct the name. If both are right, ${remedy}. No data was changed.`
        throw new FieldwiseError('migration', message, { model, field })
      }
      const fields = before.get(renamedFrom)
      if (!fields) {
        const isAccountedFor = (name: string): boolean =>
          schema.models.has(name) || schema.formerModels.includes(name)
        const likely = likelyMeant(renamedFrom, [...before.keys()], isAccountedFor)
        if (likely) refuse(renamedFrom, likely, 'keep the other model in the schema')
        continue
      }
      const later = migrationPath(schema, step.version, model)
      const isAccountedFor = (name: string): boolean =>
        [change, ...later.changes].some((each) => takesAway(each, name)) ||
        !!schema.models.get(later.model)?.fields.has(name)
      const sources = Object.values(transform).flatMap(({ from }) => from)
      for (const source of [...Object.keys(rename), ...sources]) {
        const likely = likelyMeant(source, fields, isAccountedFor)
        if (likely) refuse(source, likely, 'list those that the schema lacks in `remove`', source)
      }
      const names = Object.fromEntries(fields.map((name) => [name, true]))
      models.set(model, Object.keys(carry({ model, changes: [change] }, names, () => true)))
    }
  }
}

function takesAway({ rename = {}, remove = [] }: ModelChange, field: string): boolean {
  return Object.hasOwn(rename, field) || remove.includes(field)
}

function likelyMeant(
  source: string,
  stored: readonly string[],
  isAccountedFor: (name: string) => boolean,
): string | undefined {
  if (stored.includes(source)) return undefined
  return stored.find(
    (name) => isAlike(source, name) && !(isAccountedFor(source) && isAccountedFor(name)),
  )
}

/** Numbered names, such as `line1` and `line2`, are told apart on purpose. */
function isAlike(first: string, second: string): boolean {
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '')
  const [a, b] = [plain(first), plain(second)]
  if (a !== b && a.replace(/\d/g, '') === b.replace(/\d/g, '')) return false
  const length = Math.max(a.length, b.length)
  return isWithin(a, b, length < 3 ? 0 : length < 7 ? 1 : 2)
}

/** A slip adds, drops or changes a letter, or swaps two neighbours. */
function isWithin(a: string, b: string, slips: number): boolean {
  if (a === b || slips === 0) return a === b
  let same = 0
  while (a[same] === b[same]) same++
  const restIsWithin = (pastA: number, pastB: number): boolean =>
    isWithin(a.slice(same + pastA), b.slice(same + pastB), slips - 1)
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same]
  return (
    restIsWithin(1, 1) || restIsWithin(1, 0) || restIsWithin(0, 1) || (isSwap && restIsWithin(2, 2))
  )
}
