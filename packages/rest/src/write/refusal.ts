import { isObject } from '@fieldwise/core'
import type { Refusal, Row } from '../config/dialect.ts'

const MAX_REASON = 1000
const MAX_DEPTH = 4

/**
 * Reads the common shapes of a validation error: a message, messages by field, or a list of
 * problems that each name a field, at the top or under `errors`, `data` or `detail`.
 */
export function readRefusal(body: unknown, status: number): Refusal {
  const lines: string[] = []
  const fields: string[] = []
  const add = (field: string | undefined, problem: unknown): void => {
    const text = textOf(problem)
    if (text) lines.push(field ? `${field}: ${text}` : text)
    if (text && field) fields.push(field)
  }

  const nested = isObject(body) ? (body.errors ?? body.data ?? body.detail) : undefined
  // A list of bare texts belongs to a field, even to one that is named `data`.
  const isNested =
    typeof nested === 'object' &&
    !(nested === (body as Row).data && textOf((nested as Row)?.[0], MAX_DEPTH))
  const problems = isNested ? ((nested as Row)?.params ?? nested) : body
  // At the top, only a list of messages marks a field: `name` or `code` may be the error's own.
  const isField = (value: unknown): boolean =>
    problems !== body || Array.isArray(value) || (isObject(value) && !value.message)
  if (Array.isArray(problems)) for (const problem of problems) add(fieldOf(problem), problem)
  else if (isObject(problems)) {
    for (const [name, value] of Object.entries(problems)) if (isField(value)) add(name, value)
  }
  const reason = lines.join('; ') || textOf(body) || `The API answered ${status}.`
  return { reason: reason.slice(0, MAX_REASON), fields }
}

function textOf(problem: unknown, depth = 0): string {
  if (typeof problem === 'string') return problem.trim()
  if (depth >= MAX_DEPTH) return ''
  if (Array.isArray(problem)) return problem.map((each) => textOf(each, depth + 1)).join(' ')
  if (!isObject(problem)) return ''
  const { message, detail, msg, error, title } = problem
  return textOf(
    message ?? detail ?? msg ?? error ?? title ?? Object.values(problem).filter(Array.isArray),
    depth + 1,
  )
}

/** The spellings of JSON:API, Ajv, Pydantic, Zod and Spring. */
function fieldOf(problem: unknown): string | undefined {
  if (!isObject(problem)) return undefined
  const { source = problem, instancePath, loc, path, field } = problem
  const place = (isObject(source) ? source.pointer : undefined) ?? instancePath ?? loc ?? path
  const steps = [field ?? place].flat().filter((step) => typeof step === 'string')
  return steps
    .join('/')
    .replace(/^(#|body|\/data(\/attributes|\/relationships)?)(\/|$)/, '')
    .split('/')
    .find(Boolean)
}
