import type { Dialect } from '../config/dialect.ts'
import { envelope } from './parts/envelope.ts'
import { snakeCase } from './parts/naming.ts'
import { nextUrlPaging } from './parts/paging.ts'

/** Django REST Framework with a router, and any of its three paginators or none. */
export function djangoRest(overrides?: Dialect): Dialect {
  return {
    naming: snakeCase,
    routes: {
      list: ({ path }) => path.replace(/\/?$/, '/'),
      record: ({ path }, id) => `${path.replace(/\/?$/, '/')}${id}/`,
    },
    paging: nextUrlPaging({ next: 'next', total: 'count', sizeParam: 'page_size', rebase: true }),
    envelope: envelope({ list: 'results' }),
    operators: { atLeast: (field, value) => ({ [`${field}__gte`]: value }) },
    ...overrides,
  }
}
