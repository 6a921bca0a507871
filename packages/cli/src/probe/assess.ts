import { dialectOf } from '../description/dialect.ts'
import { literal } from '../print/source-text.ts'
import type { Findings } from './probe.ts'

const PAGING_HEADERS = ['link', 'x-total-count', 'content-range']

/** What would keep the printed configuration from working as it stands. */
export function warningsOf(findings: Findings): string[] {
  const { sample, withoutId, address, headerNames, id } = findings
  const credentials = Object.keys(address.credentials)
  const count = sample.rows.length
  return present(
    headerNames.length > 0 &&
      `Your headers are not printed. Give restRemote ${literal(headerNames)} in its headers option.`,
    credentials.length > 0 &&
      `Your ${literal(credentials)} is not printed. Add it to the query of baseUrl.`,
    sample.isWhole &&
      count + withoutId < (sample.total ?? 0) &&
      `The API counts ${sample.total} records, but only ${count} were reached. Set dialect.paging.`,
    withoutId > 0 &&
      `${withoutId} of the list's entries have no ${literal(id.column)}, and will not be synced.`,
    findings.restriction ?? false,
  )
}

export function guaranteesOf(findings: Findings): string[] {
  const { stamps, revalidates } = findings
  const { changedSince, conditional, newId } = dialectOf(findings.choice)
  const fallback = stamps.updatedAt
    ? `the later of the edit and the record's ${literal(stamps.updatedAt)} wins`
    : 'the edit that syncs last wins, since the API keeps no time'
  return [
    'Edits to different fields of a record all survive.',
    stamps.datestamps.size > 0
      ? `On a field with a datestamp (${stamps.datestamps.size} have one), the later edit wins. On any other, ${fallback}. The loser is listed in conflicts$.`
      : `On one field, ${fallback}. The loser is listed in conflicts$.`,
    conditional
      ? 'An update applies only to the values that were just read, so counters can be used.'
      : 'An edit made on the API between our read and our write of that field is overwritten, and counters cannot be used.',
    changedSince
      ? 'A sync fetches only what changed. Deletes are found hourly, and by sync({ full: true }).'
      : revalidates
        ? 'An idle sync costs a 304 per page. After any change, every record is fetched.'
        : 'Every sync fetches every record: no changed-since filter was found.',
    newId
      ? 'A create makes one record, even if its reply is lost.'
      : 'A create whose reply is lost is looked for by its values. To be sure of one record, name a unique field in resources, or remove the id from the model if the API takes UUIDs.',
  ]
}

export function doubtsOf(findings: Findings, ofFields: readonly string[]): string[] {
  const { choice, sample, id, stamps, wrapping } = findings
  return present(
    choice.preset
      ? 'Which fields the API refuses or ignores in a write. Mark those readOnly.'
      : `How the API takes writes. POST, PATCH and DELETE with a ${wrapping.write ? 'wrapped' : 'bare'} JSON record are assumed; see dialect.update and dialect.envelope.`,
    'Which fields a create needs, so every field is optional.',
    !sample.isWhole && 'What the other records hold. Raise --limit to read them.',
    !dialectOf(choice).paging &&
      sample.total === undefined &&
      `Whether ${sample.rows.length} records are all. No paging was found, and the API gives no total.`,
    id.isGuess && `Whether ${literal(id.column)} is the id. If it is not, name one with --id.`,
    Object.keys(findings.filter).length > 0 &&
      "Whether the URL's query is meant to stay. As a filter, it picks the records on the device.",
    stamps.updatedAt !== undefined &&
      `Whether every write, by any client, moves ${literal(stamps.updatedAt)}. It must.`,
    ...stamps.doubts,
    ...ofFields,
    crossOriginDoubt(findings),
  )
}

function crossOriginDoubt({ crossOrigin: headers }: Findings): string | false {
  const question = 'Whether a page on another origin may use the API.'
  if (!headers.has('access-control-allow-origin')) {
    return `${question} It sent no CORS headers for localhost.`
  }
  const exposed = (headers.get('access-control-expose-headers') ?? '')
    .toLowerCase()
    .split(/\s*,\s*/)
  const hidden = PAGING_HEADERS.filter((name) => headers.has(name) && !exposed.includes(name))
  if (hidden.length === 0 || exposed.includes('*')) return false
  return `${question} It must add ${hidden.join(' and ')} to Access-Control-Expose-Headers.`
}

function present(...lines: (string | false)[]): string[] {
  return lines.filter((line) => line !== false)
}
