import { once } from 'node:events'
import jsonServer from 'json-server'
import { expect, test } from 'vitest'
import { openCities } from '../../apps/demo/server/cities.ts'
import { temporaryFolder } from '../server/servers.ts'

test("a star on one of the demo's cities outlives its server", async () => {
  const folder = temporaryFolder()
  async function ask(init?) {
    const server = jsonServer.create().use(openCities(folder)).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const city = await (
      await fetch(`http://127.0.0.1:${server.address().port}/cities/7`, init)
    ).json()
    server.close().closeAllConnections()
    return city
  }
  const headers = { 'content-type': 'application/json' }
  await ask({ method: 'PATCH', headers, body: '{"starred":true}' })
  expect(await ask()).toMatchObject({ id: 7, starred: true })
})
