import { isObject } from '@fieldwise/core'
import type { Dialect, NextPage, Page, Refusal } from '../config/dialect.ts'
import { snakeCase } from './parts/naming.ts'

const PAGE_SIZE = 1000

/** PostgREST, the API of Supabase. Its filters make updates conditional, so counters work. */
export function postgrest(overrides?: Dialect): Dialect {
  return {
    naming: snakeCase,
    headers: { prefer: 'return=representation, count=exact' },
    routes: {
      record({ path, id: idName, key: names }, id, key) {
        const filters = key.map(
          (part, index) => `${encodeURIComponent(filterOn(names[index] ?? ''))}=eq.${part}`,
        )
        return `${path}?${filters.join('&') || `${encodeURIComponent(filterOn(idName))}=eq.${id}`}`
      },
    },
    query: ({ id, key }) => ({ order: key.join() || id }),
    paging: { first: { limit: PAGE_SIZE }, next, total, endless: true },
    operators: {
      equals: (field, value) => ({ [filterOn(field)]: `eq.${value}` }),
      atLeast: (field, value) => ({ [filterOn(field)]: `gte.${value}` }),
    },
    conditional: ({ expected }) => ({
      query: Object.fromEntries(
        Object.entries(expected).map(([name, value]) => [
          filterOn(name),
          value === null ? 'is.null' : `eq.${value}`,
        ]),
      ),
    }),
    errors,
    bulkCreate: 100,
    fixedColumns: true,
    ...overrides,
  }
}

/** A column that is named like one of PostgREST's own parameters has to be quoted. */
function filterOn(column: string): string {
  return /^(select|order|limit|offset|columns|on_conflict|and|or|not)$|\./.test(column)
    ? `"${column}"`
    : column
}

/** Going on from the last id is quick on any page, and skips nothing when rows are deleted. */
function next({ resource: { id, key }, rows, nextOffset }: Page): NextPage {
  if (key.length > 0) return { offset: nextOffset, limit: PAGE_SIZE }
  const last = rows.at(-1)
  return isObject(last) ? { [filterOn(id)]: `gt.${last[id]}`, limit: PAGE_SIZE } : undefined
}

/** After the first page, the count covers only the rows beyond the last id. */
function total({ resource, response, offset }: Page): number {
  const count = Number(response.headers.get('content-range')?.split('/')[1])
  return resource.key.length > 0 ? count : offset + count
}

/**
 * Bad data (22), broken constraints (23) or policies, and exceptions raised by triggers (P0) are the
 * record's fault. An unknown column is also a 400, but a fault of the configuration: that edit must wait.
 */
function errors(body: unknown): Refusal | undefined {
  if (!isObject(body)) return undefined
  const reason = `${body.message}`
  const breaksPolicy = body.code === '42501' && reason.includes('row-level security')
  if (!breaksPolicy && !/^(22|23|P0|PT4(00|09|22))/.test(`${body.code}`)) return undefined
  const [, column] =
    /column "(.+?)"/.exec(reason) ?? /^Key \((.+?)\)=/.exec(`${body.details}`) ?? []
  return { reason, fields: column?.split(', ') }
}
