import { defineSchema, field, memoryStorage, migration, model } from 'fieldwise'
import { createSyncServer } from 'fieldwise/server'
import { expect, test } from 'vitest'
import { open } from './devices.ts'
import { temporaryFile } from './storages.ts'

const text = field.string().optional()
const before = defineSchema({ contacts: model({ town: text, postCode: text, line1: text }) })
const ada = { id: '1', town: 'London', postCode: 'N1', line1: 'Mews' }
const copyOf = (...from) => ({ from, value: (old) => old[from[0]] })

function after(steps, name = 'contacts') {
  const migrations = steps.map((models, i) => migration(i + 1, models))
  return defineSchema({ [name]: model({ city: text, postCode: text }) }, { migrations })
}

async function stored() {
  const storage = memoryStorage()
  const db = open(before, { storage })
  await db.contacts.insert(ada)
  await db.close()
  return storage
}

test.each([
  ['twon', 'town', [{ contacts: { rename: { twon: 'city' } } }]],
  ['Town', 'town', [{ contacts: { rename: { Town: 'city' } } }]],
  ['towns', 'town', [{ contacts: { transform: { city: copyOf('towns') }, remove: ['town'] } }]],
  ['twn', 'town', [{ contacts: { transform: { city: copyOf('twn') }, remove: ['twn'] } }]],
  ['post_code', 'postCode', [{ contacts: { transform: { city: copyOf('town', 'post_code') } } }]],
  [
    'plaec',
    'place',
    [{ contacts: { rename: { town: 'place' } } }, { contacts: { rename: { plaec: 'city' } } }],
  ],
  ['contact', 'contacts', [{ contact: { rename: { town: 'city' } } }, {}]],
  ['contcats', 'contacts', [{ people: { renamedFrom: 'contcats' } }], 'people'],
])(
  'a migration that reads "%s" for "%s" is refused, and can be corrected',
  async (wrong, right, steps, name = 'contacts') => {
    const storage = await stored()
    await expect(open(after(steps, name), { storage })[name].find()).rejects.toMatchObject({
      code: 'migration',
      message: expect.stringContaining(`reads "${wrong}", which is not stored, but "${right}" is`),
    })
    const corrected = after([{ contacts: { rename: { town: 'city' } } }])
    expect(await open(corrected, { storage }).contacts.get(1)).toMatchObject({ city: 'London' })
  },
)

test.each([
  ['a field', { contacts: { rename: { borough: 'city' } } }],
  ['a numbered field', { contacts: { rename: { line2: 'city' } } }],
  [
    'a field like one that is removed',
    { contacts: { rename: { towns: 'city' }, remove: ['town'] } },
  ],
  ['a field like one that stays', { contacts: { rename: { postCodes: 'city' } } }],
  ['a model', { notes: { renamedFrom: 'memos' } }],
])('a device that skipped the release which added %s still upgrades', async (_, step) => {
  const db = open(after([step, {}]), { storage: await stored() })
  expect(await db.contacts.find()).toEqual([{ id: '1', city: null, postCode: 'N1' }])
})

test('the server refuses a misspelt source too, with its records whole', async () => {
  const database = temporaryFile('server.db')
  const start = (schema) => createSyncServer({ schema, database, authenticate: () => null })
  const first = await start(before)
  await first.db.contacts.insert(ada, { owner: 'ann' })
  await first.close()
  const misspelt = { transform: { city: copyOf('twon') }, remove: ['town'] }
  await expect(start(after([{ contacts: misspelt }]))).rejects.toMatchObject({
    code: 'migration',
    field: 'twon',
  })
  const corrected = await start(after([{ contacts: { rename: { town: 'city' } } }]))
  expect(await corrected.db.contacts.get('1')).toMatchObject({ city: 'London' })
  await corrected.close()
})
