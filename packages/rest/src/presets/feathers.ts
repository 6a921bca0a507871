import type { Dialect } from '../config/dialect.ts'
import { envelope } from './parts/envelope.ts'
import { offsetPaging } from './parts/paging.ts'

/** Feathers 5 over its REST transport, with or without pagination. */
export function feathers(overrides?: Dialect): Dialect {
  return {
    query: ({ id }) => ({ [`$sort[${id}]`]: 1 }),
    paging: offsetPaging({ param: '$skip', sizeParam: '$limit', total: 'total' }),
    envelope: envelope({ list: 'data' }),
    operators: { atLeast: (field, value) => ({ [`${field}[$gte]`]: value }) },
    ...overrides,
  }
}
