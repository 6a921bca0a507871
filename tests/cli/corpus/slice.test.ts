import { readdir } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import {
  array,
  crud,
  documentOf,
  folderOf,
  gives,
  integer,
  object,
  query,
  ref,
  text,
  time,
} from '../documents.ts'
import { sweep } from './sweep.ts'

// ReadMe's example documents are under the MIT licence.
const examples = dirname(
  createRequire(import.meta.url).resolve('@readme/oas-examples/package.json'),
)

const row = object(
  { id: integer, name: text, size: { enum: ['S'] }, owner: ref('Row'), updated_at: time },
  'name',
)
const list = gives(
  object({ data: array(ref('Row')) }),
  query('page', integer),
  query('state', { enum: ['all'] }),
)
const sound = JSON.stringify(
  documentOf(
    {
      ...crud('/pets', { row: ref('Row'), list }),
      ...crud('/pets/{id}/toys', { row, key: 'name' }),
    },
    { Row: row },
  ),
)

/** The sound document, with some of its values replaced by ones of a wrong kind. */
const damaged = fc
  .array(
    fc.tuple(
      fc.nat(),
      fc.constantFrom(
        null,
        1,
        true,
        '',
        'x',
        [],
        [null],
        {},
        { toString: 0 },
        ref('Row'),
        ref('None'),
      ),
    ),
    { minLength: 1, maxLength: 6 },
  )
  .map((changes) => {
    const document = JSON.parse(sound)
    const places: [object, string][] = []
    JSON.stringify(document, function (key, value) {
      if (key !== '') places.push([this, key])
      return value
    })
    for (const [at, value] of changes) Reflect.set(...places[at % places.length], value)
    return document
  })

test('no document crashes, and every module compiles and opens', { timeout: 300_000 }, async () => {
  const published = (await readdir(examples, { recursive: true }))
    .filter((name) => /^\d.*\.(json|yaml)$/.test(name))
    .map((name) => join(examples, name))
  const made = fc.sample(damaged, { seed: 1, numRuns: 30 })
  const folder = await folderOf({ ...made })
  const outcomes = await sweep(
    [...published, ...made.map((_, n) => join(folder, `${n}`))],
    join(folder, 'printed'),
  )
  expect(outcomes.flatMap(({ faults }) => faults)).toEqual([])
  expect(outcomes.slice(0, published.length).filter(({ module }) => module).length).toBeGreaterThan(
    10,
  )
  expect(outcomes.slice(published.length).filter(({ module }) => module).length).toBeGreaterThan(15)
})
