import { isObject } from '@fieldwise/core'
import type { Refusal } from '../../config/dialect.ts'
import type { RoutedResource } from '../config/resource.ts'

const MAX_REASON = 1000
const MAX_DEPTH = 5

/** The keys under which frameworks keep their problems. */
const CONTAINER = /^(errors?|data|details?|params|violations|issues|invalid.params|field_?errors)$/i

/**
 * Reads the common shapes of a validation error: a message, messages by field, or a list of
 * problems that each name a field, at the top or under a key such as `errors`.
 */
export function readRefusal(body: unknown, status: number): Refusal {
  const lines = new Set<string>()
  const fields: string[] = []
  const add = (field: string | undefined, problem: unknown): void => {
    const text = textOf(problem)
    if (text) lines.add(field ? `${field}: ${text}` : text)
    if (text && field) fields.push(field)
  }

  function visit(problems: unknown, depth: number): void {
    if (Array.isArray(problems)) for (const problem of problems) add(fieldOf(problem), problem)
    else if (
      depth > 0 &&
      isObject(problems) &&
      typeof problems.message === 'string' &&
      (problems.code || fieldOf(problems))
    ) {
      add(fieldOf(problems), problems)
    } else if (isObject(problems)) {
      for (const [name, value] of Object.entries(problems)) {
        const isNested = typeof value === 'object' && value !== null
        // A list of bare texts belongs to a field, even to one that is named `data`.
        const isContainer =
          isNested && CONTAINER.test(name) && typeof (value as unknown[])[0] !== 'string'
        if (isContainer && depth < MAX_DEPTH) visit(value, depth + 1)
        // At the top, a plain text may be the error's own `name` or `code`.
        else if (isNested || depth > 0)
          add(/^(errors?|message)$/.test(name) ? undefined : name, value)
      }
    }
  }

  visit(body, 0)
  const reason = [...lines].join('; ') || textOf(body) || `The API answered ${status}.`
  return { reason: reason.slice(0, MAX_REASON), fields }
}

/** The schema's names of the fields at fault. APIs name `company_id` as `company` or `Company.Id`. */
export function blamedBy({ columns }: RoutedResource, { fields = [] }: Refusal): string[] {
  const bare = (name: string): string => name.toLowerCase().replace(/[_-]/g, '')
  const heads = fields.map((name) => name.split(/[.[/]/).find((step) => /[^$#]/.test(step)) ?? name)
  const exact = columns.filter(({ name }) => fields.includes(name) || heads.includes(name))
  const others = heads.filter((head) => !exact.some(({ name }) => name === head)).map(bare)
  const alike = columns.filter(({ name, field }) =>
    [name, field.name, name.replace(/(_id|Id)$/, '')].some((each) => others.includes(bare(each))),
  )
  return [...new Set([...exact, ...alike])].map(({ field }) => field.name)
}

function textOf(problem: unknown, depth = 0): string {
  if (typeof problem === 'string') return problem.trim()
  if (depth > MAX_DEPTH || !problem || typeof problem !== 'object') return ''
  const { message, detail, msg, reason, defaultMessage, error, title, code } = problem as Record<
    string,
    unknown
  >
  const own =
    message ??
    detail ??
    msg ??
    reason ??
    defaultMessage ??
    error ??
    title ??
    (depth > 0 || 'field' in problem ? code : undefined)
  if (own !== undefined) return textOf(own, depth + 1)
  const parts = Object.values(problem).filter(
    (part) => Array.isArray(problem) || typeof part === 'object',
  )
  return parts
    .map((part) => textOf(part, depth + 1))
    .join(' ')
    .trim()
}

/** The spellings of JSON:API, RFC 9457, Ajv, Pydantic, Zod, Spring, Symfony and Stripe. */
function fieldOf(problem: unknown): string | undefined {
  if (!isObject(problem)) return undefined
  const { source, field, pointer, instancePath, loc, path, propertyPath, param, name } = problem
  const place =
    (isObject(source) ? source.pointer : field) ??
    pointer ??
    instancePath ??
    loc ??
    path ??
    propertyPath ??
    param ??
    name
  return [place]
    .flat()
    .filter((step) => typeof step === 'string')
    .join('/')
    .replace(/^(body\/|#?\/data\/(attributes|relationships)\/|#)/, '')
    .split('/')
    .find(Boolean)
}
