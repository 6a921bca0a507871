import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { openapiCommand } from '@fieldwise/cli/openapi'
import { onTestFinished } from 'vitest'
import { removeDirectory, temporaryDirectory } from '../backends/server-process.ts'

export const text = { type: 'string' }
export const integer = { type: 'integer' }
export const time = { type: 'string', format: 'date-time' }

export const object = (properties: object, ...required: string[]) => ({
  type: 'object',
  properties,
  required,
})
export const array = (items: object) => ({ type: 'array', items })
export const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` })
export const query = (name: string, schema: object, more?: object) => ({
  name,
  in: 'query',
  schema,
  ...more,
})

const json = (schema: object) => ({ content: { 'application/json': { schema } } })
export const gives = (schema: object, ...parameters: object[]) => ({
  parameters,
  responses: { 200: json(schema) },
})
export const takes = (body: object, reply: object) => ({ ...gives(reply), requestBody: json(body) })

interface Shapes {
  readonly row: object
  readonly create?: object
  readonly update?: object
  readonly list?: object
  readonly key?: string
}

/** The five usual operations of a collection. */
export function crud(
  path: string,
  { row, create = row, update = create, list, key = 'id' }: Shapes,
) {
  return {
    [path]: { get: list ?? gives(array(row)), post: takes(create, row) },
    [`${path}/{${key}}`]: {
      get: gives(row),
      patch: takes(update, row),
      delete: { responses: { 204: {} } },
    },
  }
}

export function documentOf(paths: object, schemas: object = {}) {
  const servers = [{ url: 'https://example.com/api' }]
  return {
    openapi: '3.1.0',
    info: { title: 'Test', version: '1' },
    servers,
    paths,
    components: { schemas },
  }
}

/** Saves files in a folder that lasts until the test ends. What is not text or bytes goes as JSON. */
export async function folderOf(files: Record<string, unknown>): Promise<string> {
  const folder = await temporaryDirectory('documents')
  onTestFinished(() => removeDirectory(folder))
  for (const [name, content] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true })
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content)
    await writeFile(join(folder, name), isRaw ? content : JSON.stringify(content))
  }
  return folder
}

export async function generate(document: unknown, ...args: string[]): Promise<string> {
  return openapiCommand([join(await folderOf({ document }), 'document'), ...args])
}
