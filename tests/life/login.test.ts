import { expect, test } from 'vitest'
import { setUpApi } from '../client/datestamped-api.ts'

const { device } = setUpApi()

test('a storage that is bound to tenant and user sends nothing to another tenant', async () => {
  let tenant = 'north'
  const received = []
  const phone = device({
    user: () => `${tenant}/ada`,
    rest: { headers: async () => ({ 'x-tenant': tenant }), fetch: switchAfterTen },
  })
  function switchAfterTen(url, init) {
    if (init.method === 'POST' && received.push(init.headers.get('x-tenant')) === 10) {
      tenant = 'south'
    }
    return fetch(url, init)
  }
  await phone.db.people.insertMany(Array.from({ length: 40 }, (_, i) => ({ name: `${i}` })))

  await expect(phone.db.sync()).rejects.toMatchObject({ code: 'wrong-user' })
  expect(received.length).toBeLessThan(40)
  tenant = 'north'
  await phone.db.sync()
  expect(received).toEqual(Array(40).fill('north'))
})
