import type { Dialect } from '../config/dialect.ts'
import { envelope } from './parts/envelope.ts'
import { pagePaging } from './parts/paging.ts'

/** json-server 0.17. It keeps no times itself, so writes set any `updatedAt` that you name. */
export function jsonServer(overrides?: Dialect): Dialect {
  return {
    paging: pagePaging({ param: '_page', sizeParam: '_limit' }),
    envelope: envelope({ list: 'data' }),
    operators: { atLeast: (field, value) => ({ [`${field}_gte`]: value }) },
    writesUpdatedAt: true,
    ...overrides,
  }
}
