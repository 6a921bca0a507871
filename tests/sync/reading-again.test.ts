// A record that the device once skipped, dropped or set aside does not stay that way.
import { defineSchema, exportData, field, importData, memoryStorage, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { contentsOf, rejectionsOf, syncAll, syncThrough } from './device.ts'
import { stage } from './stage.ts'

const name = field.string()
const shared = defineSchema({ notes: model({ name, sharedWith: field.groups() }) })

describe('a user who is out of a group just while a push arrives gets the record back', () => {
  test.each([
    ['an edit', (db) => db.notes.update('plan', { name: 'Plan B' }), false],
    ['a delete', (db) => db.notes.delete('plan'), false],
    ['an edit and a restart', (db) => db.notes.update('plan', { name: 'Plan B' }), true],
  ])('after %s', async (_, write, restarts) => {
    const { remote, device } = await stage('server', shared)
    await remote.db.notes.insert(
      { id: 'plan', name: 'Plan', sharedWith: ['office'] },
      { owner: 'ann' },
    )
    const storage = memoryStorage()
    let bob = device({ user: 'bob', storage })
    await bob.sync()
    await write(bob)
    await syncThrough(bob, ({ isWrite }, pass) => {
      if (isWrite) remote.groups.bob = []
      return pass()
    })
    remote.groups.bob = ['office']
    if (restarts) {
      await bob.close()
      bob = device({ user: 'bob', storage })
    }
    await syncAll(bob)
    expect(await contentsOf(bob)).toEqual(['notes Plan sharedWith=office'])
  })
})

describe.each([
  ['before it has a remote', { remote: undefined }],
  ['that has a remote', {}],
])('a backup that is imported into a database %s', (_, options) => {
  test.each([
    ['unshared', 'server', (ann) => ann.notes.update('pay', { sharedWith: [] })],
    ['deleted', 'server', (ann) => ann.notes.delete('pay')],
    ['deleted', 'REST', (ann) => ann.notes.delete('pay')],
  ])('does not keep a record that was %s on %s since', async (_, kind, change) => {
    const { device } = await stage(kind, shared)
    const [ann, oldPhone] = [device(), device({ user: 'bob' })]
    await ann.notes.insertMany(
      ['pay', 'menu'].map((id) => ({ id, name: id, sharedWith: ['office'] })),
    )
    await syncAll(ann, oldPhone)
    const backup = await exportData(oldPhone)
    await change(ann)
    await ann.sync()

    const storage = memoryStorage()
    const importing = device({ user: 'bob', storage, ...options })
    await importData(importing, backup)
    await importing.close()
    const newPhone = device({ user: 'bob', storage })
    await syncAll(newPhone)
    expect(await contentsOf(newPhone)).toEqual(['notes menu sharedWith=office'])
  })
})

const tasksWith = (state) => defineSchema({ tasks: model({ name, state }) })
const accepting = (pattern) =>
  field.custom({
    type: 'state',
    shape: 'string',
    parse(text) {
      if (!pattern.test(text)) throw new Error('It is unknown.')
      return text
    },
  })

describe.each([
  ['a choice', field.choice(['open']), field.choice(['open', 'blocked'])],
  ['a validator', accepting(/open/), accepting(/open|blocked/)],
])('a record that %s of an older app set aside', (_, narrow, wide) => {
  describe.each(['server', 'REST'])('on %s', (kind) => {
    async function setAside() {
      const staged = await stage(kind, tasksWith(wide))
      const storage = memoryStorage()
      const [newer, older] = [
        staged.device(),
        staged.device({ schema: tasksWith(narrow), storage }),
      ]
      await newer.tasks.insert({ id: 'held', name: 'Pay 100', state: 'open' })
      await syncAll(newer, older)
      await newer.tasks.update('held', { name: 'Pay 250', state: 'blocked' })
      await newer.tasks.insert({ id: 'new', name: 'Call', state: 'blocked' })
      await syncAll(newer, older)
      expect(await rejectionsOf(older)).toMatchObject([{ type: 'pull' }, { type: 'pull' }])
      return { ...staged, newer, older, storage }
    }

    test('is read whole once it fits again', async () => {
      const { newer, older, expectEverywhere } = await setAside()
      for (const id of ['held', 'new']) await newer.tasks.update(id, { state: 'open' })
      await expectEverywhere([newer, older], ['tasks Call state=open', 'tasks Pay 250 state=open'])
      expect(await rejectionsOf(older)).toEqual([])
    })

    test('arrives once the app is updated', async () => {
      const { older, device, storage, expectEverywhere } = await setAside()
      await older.close()
      const updated = device({ storage })
      await expectEverywhere(updated, ['tasks Call state=blocked', 'tasks Pay 250 state=blocked'])
      expect(await rejectionsOf(updated)).toEqual([])
    })
  })
})
