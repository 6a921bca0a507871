import { describeValue, FieldwiseError } from '@fieldwise/core'
import type { Dialect } from '../config/dialect.ts'
import { envelope } from './parts/envelope.ts'
import { pagePaging } from './parts/paging.ts'

const ID_LENGTH = 15

/** PocketBase 0.22. `baseUrl` is the address of the server, without `/api`. */
export function pocketBase(overrides?: Dialect): Dialect {
  return {
    routes: {
      list: ({ path }) => `api/collections/${path}/records`,
      record: ({ path }, id) => `api/collections/${path}/records/${id}`,
    },
    query: { sort: 'id' },
    paging: pagePaging({ param: 'page', sizeParam: 'perPage', size: 500, total: 'totalItems' }),
    envelope: envelope({ list: 'items' }),
    operators: {
      equals: (field, value) => ({ filter: `${field}=${quoted(value)}` }),
      atLeast: (field, value) => ({ filter: `${field}>=${quoted(value)}` }),
      and: (first, second) => `(${first})&&(${second})`,
    },
    changedSince: { field: 'updated' },
    newId,
    emptyIsNull: true,
    ...overrides,
  }
}

/** Its filters can escape a quote but not a backslash, so a final one would swallow the quote. */
function quoted(value: string): string {
  if (/\\("|$)/.test(value)) {
    const message = `PocketBase cannot search for ${describeValue(value)}. Leave out the backslash.`
    throw new FieldwiseError('invalid-value', message)
  }
  return `"${value.replaceAll('"', '\\"')}"`
}

/** Folds a UUID into the 15 letters and digits of PocketBase's ids. Any other id stays as it is. */
function newId(uuid: string): string {
  const digits = uuid.replaceAll('-', '')
  if (!/^[\da-f]{32}$/i.test(digits)) return uuid
  return BigInt(`0x${digits}`).toString(36).padStart(ID_LENGTH, '0').slice(-ID_LENGTH)
}
