import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders } from 'node:http'
import type { AddressInfo } from 'node:net'
import { onTestFinished } from 'vitest'

export interface Call {
  readonly method: string
  readonly path: string
  readonly query: Record<string, string>
  readonly headers: IncomingHttpHeaders
  readonly body: unknown
}

/** An API on loopback until the test ends. `answer` gives a body or a `Response`; nothing is a 404. */
export async function serve(
  answer: (call: Call) => unknown,
): Promise<{ url: string; calls: Call[] }> {
  const calls: Call[] = []
  const server = createServer(async (request, reply) => {
    const text = Buffer.concat(await request.toArray()).toString()
    const { pathname: path, searchParams } = new URL(request.url ?? '', 'http://localhost')
    const { method = '', headers } = request
    const call = {
      method,
      path,
      headers,
      query: Object.fromEntries(searchParams),
      body: text ? JSON.parse(text) : undefined,
    }
    calls.push(call)
    const given = answer(call)
    const response =
      given instanceof Response ? given : Response.json(given ?? {}, { status: given ? 200 : 404 })
    reply
      .writeHead(response.status, Object.fromEntries(response.headers))
      .end(await response.text())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, calls }
}

export function writesIn(calls: readonly Call[]): unknown[] {
  return calls
    .filter(({ method }) => method !== 'GET')
    .map(({ method, path, body }) => [method, path, body])
}

/** A module's comments unwrapped, and its code on one line. */
export function flat(module: string): string {
  return module
    .replace(/\n *(\/\/| \*(?!\/)) +/g, ' ')
    .replace(/,?\n *(?=})/g, ' ')
    .replace(/\n */g, ' ')
}
