import { FieldwiseError, isEqual } from '@fieldwise/core'
import type { Row } from '@fieldwise/rest'
import { idText } from '../live/record-key.ts'
import { literal } from '../print/source-text.ts'

const USUAL = ['id', '_id', 'uuid', 'guid', 'pk', 'objectid']
const LIKELY = /(^|[^a-z])(id|key|code|slug)$|[a-z](Id|ID|Key|Code)$/
/** A word with no spaces that is not a fraction: people's names and coordinates are no ids. */
const TOKEN = /^(?!-?\d+\.\d+$)[^\s/]+$/

export interface IdChoice {
  readonly column: string
  /** Chosen only because its values differ. */
  readonly isGuess: boolean
  /** The column holds the record's URL, which ends in the id. */
  readonly isUrl: boolean
}

/** The column that identifies a record. */
export function inferId(rows: readonly Row[], given: string | undefined): IdChoice {
  const columns = [...new Set(rows.slice(0, 100).flatMap(Object.keys))]
  if (given !== undefined && !columns.includes(given)) {
    const message = `--id is ${literal(given)}, but the records have ${literal(columns)}.`
    throw new FieldwiseError('invalid-option', message)
  }
  const usual = USUAL.flatMap((name) => columns.filter((each) => each.toLowerCase() === name))
  const named = given ?? usual[0]
  if (named !== undefined) return { column: named, isGuess: false, isUrl: false }
  // Django REST Framework's hyperlinked serializers give a URL in place of an id.
  if (rows.every(({ url }) => /^https?:\/\/[^?#]+\/[^/?#]+\/$/.test(`${idText(url)}`))) {
    return { column: 'url', isGuess: false, isUrl: true }
  }
  const distinct = columns.filter((column) => {
    const ids = rows.map((row) => idText(row[column]))
    return ids.every((id) => id !== undefined && TOKEN.test(id)) && new Set(ids).size === ids.length
  })
  const column = distinct.find((name) => LIKELY.test(name)) ?? distinct[0]
  if (column !== undefined) return { column, isGuess: true, isUrl: false }
  const message = `No column of ${literal(columns.slice(0, 20))} tells these records apart, so they cannot be synced. Have the API send an id, or name one with --id.`
  throw new FieldwiseError('remote', message)
}

/** One row per id. Pages may overlap, but two different rows with one id mean that it is no id. */
export function rowsById(rows: readonly Row[], { column, isUrl }: IdChoice): Map<string, Row> {
  const byId = new Map<string, Row>()
  for (const row of rows) {
    const text = idText(row[column])
    const id = isUrl ? text?.split('/').at(-2) : text
    if (id === undefined) continue
    if (byId.has(id) && !isEqual(byId.get(id), row)) {
      const message = `Two different records have the ${literal(column)} ${literal(id)}. Name the column that identifies a record with --id, or try again if one was being edited.`
      throw new FieldwiseError('remote', message)
    }
    byId.set(id, row)
  }
  return byId
}
