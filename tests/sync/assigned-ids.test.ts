// No temporary or outdated id is ever stored on an API that assigns ids.
import { defineSchema, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { idOf, listedOf } from './device.ts'
import { stage } from './stage.ts'

const id = field.serverId()
const name = field.string()

const schema = defineSchema({
  companies: model({ id, name }),
  teams: model({
    id,
    name,
    company: field.ref('companies'),
    lead: field.ref('members').optional(),
    guests: field.set(field.ref('members')),
  }),
  members: model({ id, name, team: field.ref('teams'), mentor: field.ref('members').optional() }),
  notes: model({
    id,
    name,
    on: field.ref(['teams', 'companies']).optional(),
    about: field.set(field.ref('companies')),
  }),
  seats: model({
    id: field.key('company', 'desk'),
    company: field.ref('companies', { onDelete: 'cascade' }),
    desk: field.string(),
  }),
})

/** An API with foreign keys, which refuses a reference to a row that it lacks. */
async function withForeignKeys(declared = schema) {
  const staged = await stage('REST', declared)
  const { remote } = staged
  const violations = []
  remote.refuses = ({ model, type, record }) => {
    if (type === 'delete') return undefined
    for (const { name, reference } of schema.info.models.get(model).fields.values()) {
      for (const text of reference ? [record[name] ?? []].flat() : []) {
        const target = reference.fromText(`${text}`)
        if (remote.rowsOf(target.model).some((row) => `${row.id}` === target.id)) continue
        violations.push(`${model}.${name} = ${text}`)
        return 'There is no such row.'
      }
    }
  }
  const db = staged.device()
  async function expectEnd(lines) {
    await staged.expectEverywhere(db, lines)
    expect(violations).toEqual([])
    expect(await listedOf(db)).toEqual([])
  }
  return { db, expectEnd }
}

const reversed = defineSchema(Object.fromEntries(Object.entries(schema.models).reverse()))

describe.each([
  ['first', schema],
  ['last', reversed],
])('new records that form a circle, with teams declared %s,', (_, declared) => {
  test.each([
    ['an optional reference', (member) => ({ lead: member }), 'lead=Ada'],
    ['a set', (member) => ({ guests: [member] }), 'guests=Ada'],
  ])('through %s, beside a reference to a synced record', async (_, closing, shown) => {
    const { db, expectEnd } = await withForeignKeys(declared)
    const company = await db.companies.insert({ name: 'Acme' })
    await db.sync()
    const team = await db.teams.insert({ name: 'Sales', company })
    await db.teams.update(team.id, closing(await db.members.insert({ name: 'Ada', team })))
    await expectEnd([
      'companies Acme',
      'members Ada team=Sales',
      `teams Sales company=Acme ${shown}`,
    ])
  })

  test('of three, and of one, in a transaction', async () => {
    const { db, expectEnd } = await withForeignKeys(declared)
    await db.transaction(async (tx) => {
      const team = await tx.teams.insert({
        name: 'Sales',
        company: await tx.companies.insert({ name: 'Acme' }),
      })
      const ada = await tx.members.insert({ name: 'Ada', team })
      await tx.members.update(ada.id, { mentor: ada })
      await tx.teams.update(team.id, {
        lead: await tx.members.insert({ name: 'Bo', team, mentor: ada }),
      })
    })
    await expectEnd([
      'members Ada team=Sales mentor=Ada',
      'members Bo team=Sales mentor=Ada',
      'companies Acme',
      'teams Sales company=Acme lead=Bo',
    ])
  })
})

describe('a record that is deleted unsent, and restored after a sync', () => {
  test.each([
    [
      'a reference',
      (db, company) => db.teams.insert({ name: 'Sales', company }),
      'teams Sales company=Acme',
    ],
    [
      'a polymorphic reference',
      (db, { id }) => db.notes.insert({ name: 'Hi', on: `companies/${id}` }),
      'notes Hi on=Acme',
    ],
    [
      'a set',
      (db, company) => db.notes.insert({ name: 'Hi', about: [company] }),
      'notes Hi about=Acme',
    ],
  ])('is still the target of %s', async (_, refer, line) => {
    const { db, expectEnd } = await withForeignKeys()
    const company = await db.companies.insert({ name: 'Acme' })
    await refer(db, company)
    await db.companies.delete(company.id)
    await db.sync()
    await db.companies.restore(company.id)
    await expectEnd(['companies Acme', line])
  })
})

describe('a record that is restored under a new id', () => {
  test.each([
    ['before its id is known', false],
    ['after its id is known', true],
  ])('takes along a row with a composite key that is restored %s', async (_, syncsBetween) => {
    const { db, expectEnd } = await withForeignKeys()
    await db.seats.insert({ company: await db.companies.insert({ name: 'Acme' }), desk: 'north' })
    await db.sync()
    const company = await idOf(db.companies, 'Acme')
    await db.companies.delete(company)
    await db.sync()
    await db.companies.restore(company)
    if (syncsBetween) await db.sync()
    await db.seats.restore({ company, desk: 'north' })
    await expectEnd(['companies Acme', 'seats company=Acme desk=north'])
  })

  test('takes along a referrer that was restored before it', async () => {
    const { db, expectEnd } = await withForeignKeys()
    const company = await db.companies.insert({ name: 'Acme' })
    const note = await db.notes.insert({ name: 'Hi', about: [company] })
    await db.sync()
    await db.notes.delete(note.id)
    await db.companies.delete(company.id)
    await db.sync()
    await db.notes.restore(note.id)
    await db.companies.restore(company.id)
    await expectEnd(['companies Acme', 'notes Hi about=Acme'])
  })
})
