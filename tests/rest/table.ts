import { openScripted } from './api.ts'

export const answer = (status, body = {}, headers = {}) => Response.json(body, { status, headers })

/**
 * A device on a plain API over `tables`, which assigns ids. `quirk` answers first, and leaves a
 * request to the plain API by giving `undefined`; `plain()` gives what that would answer.
 */
export function openTables(
  tables,
  schema,
  options = {},
  quirk = (_request, _plain) => undefined,
  database = {},
) {
  function plain({ method, path, body }) {
    const [, , name, id] = path.split('/')
    const rows = tables[name]
    if (!rows) return answer(404)
    if (id === undefined && method === 'GET') return rows
    if (id === undefined) {
      rows.push({ ...body, id: Math.max(0, ...rows.map((row) => row.id)) + 1 })
      return answer(201, rows.at(-1))
    }
    const row = rows.find((each) => `${each.id}` === id)
    if (!row) return answer(404)
    if (method === 'DELETE') rows.splice(rows.indexOf(row), 1)
    return Object.assign(row, body)
  }
  const reply = async (request) => (await quirk(request, () => plain(request))) ?? plain(request)
  return openScripted(reply, { stamps: 'none', ...options }, { schema, ...database })
}

/** Requests as lines, such as `GET /people/1`. */
export function linesOf(requests) {
  return requests.map(({ method, url }) => `${method} ${url.replace('http://127.0.0.1/api', '')}`)
}
