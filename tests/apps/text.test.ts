import fc from 'fast-check'
import { defineSchema, field, model, schemaInfo } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { conflictsOf } from '../models/devices.ts'
import { REMOTES, syncAll } from './remotes.ts'

const schema = defineSchema({ notes: model({ body: field.text().optional() }) })
const { combine } = schemaInfo(schema).models.get('notes').fields.get('body')
const merge = (base, newer, older) =>
  combine({ base, mine: newer, theirs: older, mineIsNewer: true })

test.each([
  ['one two three', 'ONE two three', 'one two THREE', 'ONE two THREE'],
  ['one two', 'ONE two', 'one TWO', 'ONE TWO'],
  ['milk\neggs\ntea', 'oat milk\neggs\ntea', 'milk\neggs\ntea\nrice', 'oat milk\neggs\ntea\nrice'],
  ['a b c d', 'a c d', 'a b c d e', 'a c d e'],
  ['a\nb\nc', 'a\nB\nc', 'a\r\nb\r\nc', 'a\r\nB\r\nc'],
  ['a', 'a b c', 'a b', 'a b c'],
  [
    '今日は晴れ。散歩する。明日は雨。',
    '今日は曇り。散歩する。明日は雨。',
    '今日は晴れ。散歩する。明日は雪。',
    '今日は曇り。散歩する。明日は雪。',
  ],
  [null, 'same', 'same', 'same'],
  ['gone', null, '', null],
])('%j merges without a loss', (base, newer, older, value) => {
  expect(merge(base, newer, older)).toEqual({ value, collided: false })
})

test.each([
  ['pay 100 by now', 'pay 200 by now', 'pay 150 by now!', 'pay 200 by now!'],
  ['1.5', '2.5', '1.7', '2.5'],
  ['二百円', '三百円', '二百元', '三百円'],
  [null, 'mine', 'theirs', 'mine'],
  ['keep this', null, 'keep that', null],
])('where edits of %j overlap, the newer passage wins', (base, newer, older, value) => {
  expect(merge(base, newer, older)).toEqual({ value, collided: true })
})

const word = fc.constantFrom('a', 'b', 'ab', 'the', '200', '150', 'end.', '__proto__', '😀')
const gap = fc.constantFrom(' ', ' ', '\n', '\n\n', '  ')
const words = fc.array(fc.tuple(word, gap), { maxLength: 14 })
const edits = fc.array(
  fc.tuple(fc.nat(14), fc.nat(2), fc.array(fc.tuple(word, gap), { maxLength: 2 })),
  { maxLength: 3 },
)
const edited = (list, steps) =>
  steps.reduce((all, [at, out, added]) => all.toSpliced(at, out, ...added), list)

test('a merge is the same from either side, and holds no word that neither side wrote', () => {
  const property = fc.property(words, edits, edits, fc.boolean(), (list, first, second, trims) => {
    const [base, mine, theirs] = [list, edited(list, first), edited(list, second)].map((each) => {
      const text = each.flat().join('')
      return trims ? text.trim() : text
    })
    const merged = merge(base, mine, theirs)
    expect(combine({ base, mine: theirs, theirs: mine, mineIsNewer: false })).toEqual(merged)
    const written = new Set(`${mine} ${theirs}`.match(/\S+/g))
    expect(merged.value.match(/\S+/g)?.filter((each) => !written.has(each)) ?? []).toEqual([])
  })
  fc.assert(property, { seed: 16, numRuns: 2000 })
})

test('a word that either side adds survives, unless the merge reports a loss', () => {
  const property = fc.property(words, fc.nat(14), fc.nat(14), edits, (list, i, j, steps) => {
    const mine = edited(list, steps).toSpliced(i, 0, ['MINE', ' '])
    const theirs = list.toSpliced(j, 0, ['THEIRS', ' '])
    const { value, collided } = merge(...[list, mine, theirs].map((each) => each.flat().join('')))
    expect(value.match(/MINE/g)).toHaveLength(1)
    if (!collided) expect(value.match(/THEIRS/g)).toHaveLength(1)
  })
  fc.assert(property, { seed: 16, numRuns: 2000 })
})

test('a long text merges, and one too repetitive to compare reports a loss', () => {
  const book = Array.from({ length: 3000 }, (_, i) => `This is the line number ${i} of it.`).join(
    '\n',
  )
  expect(merge(book, `Title\n${book}`, `${book} The end.`)).toEqual({
    value: `Title\n${book} The end.`,
    collided: false,
  })
  const drone = ' a'.repeat(100_000)
  expect(merge(`x${drone} y`, `X${drone} y`, `x${drone} Y`)).toEqual({
    value: `X${drone} y`,
    collided: true,
  })
})

describe.each(REMOTES)('on $name', ({ start }) => {
  test('two devices keep both passages, and list the text that lost an overlap', async () => {
    const device = await start(schema)
    const [laptop, phone] = [device(), device()]
    await laptop.notes.insert({ id: 'n', body: 'Pay 100 by Monday. Bring a pen.' })
    await syncAll(laptop, phone)
    await laptop.notes.update('n', { body: 'Pay 100 by Friday. Bring a pen.' })
    await phone.notes.update('n', { body: 'Pay 100 by Monday. Bring a red pen.' })
    await syncAll(laptop, phone)
    expect((await laptop.notes.get('n')).body).toBe('Pay 100 by Friday. Bring a red pen.')
    expect([...(await conflictsOf(laptop)), ...(await conflictsOf(phone))]).toEqual([])

    const versions = ['Pay 200 by Friday. Bring a red pen.', 'Pay 150 by Friday. Bring a red pen.']
    await laptop.notes.update('n', { body: versions[0] })
    await phone.notes.update('n', { body: versions[1] })
    await syncAll(laptop, phone)
    const { body } = await laptop.notes.get('n')
    expect((await phone.notes.get('n')).body).toBe(body)
    const lost = [...(await conflictsOf(laptop)), ...(await conflictsOf(phone))].map(
      (each) => each.lost.body,
    )
    expect(new Set([body, ...lost])).toEqual(new Set(versions))
  })
})
