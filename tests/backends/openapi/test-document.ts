import { openapiCommand } from '@fieldwise/cli/openapi'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { openModule } from '../run-command.ts'
import type { HttpServer } from '../server-process.ts'
import { TIME_TO_INSTALL } from '../system-packages.ts'

type Values = Readonly<Record<string, unknown>>

/** A model of the generated module. */
interface Kind {
  readonly model: string
  /** What an insert gives, and what an edit changes. */
  readonly values: Values
  readonly edit: Values
}

export interface Documented<Server extends HttpServer> {
  start(): Promise<Server>
  /** The document's path on the server. */
  readonly document: string
  readonly basePath?: string
  readonly args?: readonly string[]
  headers?(server: Server): Record<string, string>
  /** Fills the API with parents, through its own routes, and gives their number. */
  seed(send: (method: string, path: string, body: Values) => Promise<void>): Promise<number>
  readonly parent: Kind
  readonly child: Kind & { readonly reference: string }
}

/** Generates a module from the document that a real server serves, and syncs with it unchanged. */
export function testDocument<Server extends HttpServer>(
  name: string,
  backend: Documented<Server>,
): void {
  const { document, basePath = '', args = [], parent, child } = backend
  describe(`the OpenAPI document of ${name}`, () => {
    let server: Server
    let seeded: number
    let headers: Record<string, string>
    beforeAll(async () => {
      server = await backend.start()
      headers = backend.headers?.(server) ?? {}
      seeded = await backend.seed(async (method, path, body) => {
        const response = await fetch(server.url + basePath + path, {
          method,
          headers: { ...headers, 'content-type': 'application/json' },
          body: JSON.stringify(body),
        })
        expect(response.ok, await response.text()).toBe(true)
      })
    }, TIME_TO_INSTALL)
    afterAll(() => server?.stop())

    test.each(['alone', 'with --try'])(
      '%s, it syncs a parent and a child',
      { timeout: 180_000 },
      async (mode) => {
        const login = Object.entries(headers).flatMap(([key, value]) => ['-H', `${key}: ${value}`])
        const live = mode === 'alone' ? [] : ['--try', server.url + basePath]
        const source = await openapiCommand([server.url + document, ...args, ...login, ...live])
        const db = await openModule(source, { headers })
        const sync = async (): Promise<void> => {
          expect(await db.sync()).toMatchObject({ failed: 0, rejected: 0, conflicts: 0 })
        }
        /** A new device, which shows what the API holds. */
        const witness = async () => {
          const other = await openModule(source, { headers })
          await other.sync()
          return other
        }

        const draft = await db[parent.model].insert(parent.values)
        await db[child.model].insert({ ...child.values, [child.reference]: draft.id })
        await sync()
        expect(await db[parent.model].count()).toBe(seeded + 1)
        let api = await witness()
        const [{ id }] = await api[parent.model].find({ where: parent.values })
        const children = await api[child.model].find({ where: { [child.reference]: id } })
        expect(children).toMatchObject([child.values])
        const childId = children[0].id

        await db[parent.model].update(id, parent.edit)
        await db[child.model].update(childId, child.edit)
        await sync()
        api = await witness()
        expect(await api[parent.model].get(id)).toMatchObject({ ...parent.values, ...parent.edit })
        expect(await api[child.model].get(childId)).toMatchObject({
          ...child.values,
          ...child.edit,
        })

        await db[child.model].delete(childId)
        await sync()
        expect(await (await witness())[child.model].get(childId)).toBeUndefined()
        // The parent may count its children, and a delete of a changed record is a conflict.
        await sync()
        await db[parent.model].delete(id)
        await sync()
        api = await witness()
        expect(await api[parent.model].get(id)).toBeUndefined()
        expect(await api[parent.model].count()).toBe(seeded)
      },
    )
  })
}

/** Seeds by making `count` records at one path. */
export function seedAt(path: string, count: number): Documented<HttpServer>['seed'] {
  return async (send) => {
    for (let n = 1; n <= count; n++) await send('POST', path, { name: `No. ${n}` })
    return count
  }
}

/** The two models of the Django and PostgREST set-ups. */
export const COMPANIES_AND_PEOPLE = {
  parent: { model: 'companies', values: { name: 'Acme' }, edit: { name: 'Acme Ltd' } },
  child: {
    model: 'people',
    reference: 'company',
    values: { name: 'Ada', age: 36, active: true, bornOn: '1815-12-10' },
    edit: { age: 37, address: '12 Mill Lane' },
  },
}
