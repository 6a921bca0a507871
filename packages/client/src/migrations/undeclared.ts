import { fitRecord, type ModelInfo, type Values } from '@fieldwise/core'
import { isLive } from '../records/record.ts'
import { isEmpty, withoutUndefined } from '../records/working-record.ts'
import type { Attempt, StoredRecord, Unsent } from '../storage/stored-record.ts'

// A field that leaves the schema keeps its value, stamp and unsent edit, for the version of the app
// that declares it again. The edits lie in `undeclared` under `$edits`, which no field can be named.

/** The record with its undeclared fields back among the others, and without derived values. */
export function wholeRecord(record: StoredRecord, derived: readonly string[]): StoredRecord {
  const { $edits, ...undeclared } = record.undeclared ?? {}
  const [, values] = split({ ...record.values, ...undeclared }, (name) => derived.includes(name))
  const edits = { ...($edits as Unsent['edits'] | undefined), ...record.unsent?.edits }
  return { ...record, values, undeclared: undefined, unsent: { ...record.unsent, edits } }
}

/** Checks and completes a whole record, and sets aside what the model does not declare. */
export function declaredPart(model: ModelInfo, whole: StoredRecord): StoredRecord {
  let record = whole
  try {
    if (whole.movedTo === undefined)
      record = { ...whole, stamps: undefined, ...fitRecord(model, whole) }
  } catch (error) {
    // Nobody can mend a deleted record, so it must not keep the database from opening.
    if (isLive(whole)) throw error
  }
  const isDeclared = (name: string): boolean => name === 'id' || model.fields.has(name)
  const [values, undeclared] = split(record.values, isDeclared)
  const [edits, $edits] = split(record.unsent?.edits ?? {}, isDeclared)
  const attempts = record.unsent?.attempts?.map(
    (attempt): Attempt => ({
      ...attempt,
      write: { ...attempt.write, edits: split(attempt.write.edits, isDeclared)[0] },
    }),
  )
  const hasUnsent = attempts || record.unsent?.action || !isEmpty(edits)
  if (!isEmpty($edits)) undeclared.$edits = $edits as unknown as Values
  return withoutUndefined({
    ...record,
    values,
    undeclared: isEmpty(undeclared) ? undefined : undeclared,
    unsent: hasUnsent ? withoutUndefined({ ...record.unsent, edits, attempts }) : undefined,
  })
}

function split<T>(
  byField: Readonly<Record<string, T>>,
  test: (name: string) => boolean,
): [passed: Record<string, T>, failed: Record<string, T>] {
  const parts: [Record<string, T>, Record<string, T>] = [{}, {}]
  for (const [name, entry] of Object.entries(byField)) parts[test(name) ? 0 : 1][name] = entry
  return parts
}
