import { describeValue, isObject } from '@fieldwise/core'
import type { FieldDescription } from '../description/description.ts'
import { fieldNamer } from '../description/names.ts'
import { isTimeOfChange, stampColumnsOf } from '../description/stamps.ts'
import { filledValues, inferType } from '../live/infer-type.ts'
import { idText } from '../live/record-key.ts'
import { literal } from '../print/source-text.ts'
import type { Findings } from './probe.ts'

const OWN_ADDRESS = /^(_?links|self|href|url|(html|web|api|self)_?url)$/i
const SET_BY_SERVER = /^(_?id|(date[_-]?)?(created|inserted)([_-]?(at|on))?)$/i
const REFERENCE = /[a-z](Id|[_-]id)$/
const DELETION_MARK = /^_?(is[_-]?)?deleted([_-]?at)?$/i
const AMBIGUOUS_DATE = /^\d\d?[-/.]\d\d?[-/.]\d{4}\b/
const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?$/

export function inferFields({ columns, sample, id, stamps }: Findings): {
  readonly fields: readonly FieldDescription[]
  readonly doubts: readonly string[]
} {
  const taken = new Set([id.column, ...stampColumnsOf(stamps)])
  const nameOf = fieldNamer()
  const fields: FieldDescription[] = []
  const doubts: string[] = []
  const unknown: string[] = []
  const holdsOwnId = (column: string): boolean =>
    sample.rows.every((row) => JSON.stringify(row[column])?.includes(`/${idText(row[id.column])}`))

  for (const column of columns.filter((each) => !taken.has(each))) {
    const shown = sample.rows.map((row) => row[column])
    // WordPress shows text as `{ raw, rendered }`, and takes it as the raw text.
    const isMarkup = (key: string): boolean => shown.every((each) => isObject(each) && key in each)
    const hasRaw = isMarkup('rendered') && isMarkup('raw') && /^\w+$/.test(column)
    const values = hasRaw ? shown.map((each) => Object(each).raw) : shown
    // A name that every object inherits cannot be told from a value that is absent.
    const inferred = column in {} ? undefined : inferType(column, values)
    if (!inferred) {
      doubts.push(`How to hold ${literal(column)}: no field type can. It stays on the API alone.`)
      continue
    }
    const name = nameOf(column)
    const readOnly =
      SET_BY_SERVER.test(column) ||
      (isTimeOfChange(column) && stamps.updatedAt !== undefined) ||
      (OWN_ADDRESS.test(column) && holdsOwnId(column)) ||
      (isMarkup('rendered') && !hasRaw)
    fields.push({
      name,
      column,
      from: hasRaw ? `${column}.raw` : undefined,
      type: inferred.type,
      readOnly,
    })
    if (inferred.isUnknown) unknown.push(name)
    if (!stamps.unreadable.has(column)) doubts.push(...doubtsAbout(name, column, values))
  }
  if (unknown.length > 0) doubts.push(`The type of ${unknown.join(', ')}: no record has a value.`)
  return { fields, doubts }
}

function doubtsAbout(name: string, column: string, values: readonly unknown[]): string[] {
  if (REFERENCE.test(column)) {
    return [`Whether ${name} refers to another model. If it does, make it a field.ref('…').`]
  }
  if (DELETION_MARK.test(column)) {
    return [`Whether ${name} marks a deleted record. If it does, set dialect.softDelete instead.`]
  }
  const filled = filledValues(values)
  if (filled.length > 0 && filled.every((each) => typeof each === 'string' && NUMERAL.test(each))) {
    return [
      `Whether ${name} is a number sent as text (${describeValue(filled[0])}). If it is, make it a field.number() or field.decimal().`,
    ]
  }
  const date = values.find((value) => typeof value === 'string' && AMBIGUOUS_DATE.test(value))
  if (date === undefined) return []
  return [
    `Whether the day or the month comes first in ${name} (${describeValue(date)}). It stays text.`,
  ]
}
