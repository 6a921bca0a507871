import { type Field, fieldOf, type Values } from '@fieldwise/core'
import type { AfterInsert } from '../api/transaction-members.ts'
import { updateRecord } from '../writes/write-records.ts'
import { nearestPosition } from './neighbours.ts'
import { isPosition, positionBetween, unplaced } from './position-keys.ts'

/**
 * A record's place in an order that people arrange by hand. Sort by it, and change it with `move`.
 * A new record goes to the end.
 */
export function position(): Field<string, string, false> {
  return fieldOf('position', 'string', parse, {
    indexed: true,
    initial: ({ id }: Values) => unplaced(`${id}`),
    afterInsert: placeLast,
  })
}

function parse(input: unknown): string {
  if (isPosition(input)) return input
  throw new Error('it must be a position such as "a0". Set it with move()')
}

const placeLast: AfterInsert = async (draft, model, { name }, ids) => {
  let last = await nearestPosition(draft, model, name, 'lt')
  if (last === null || last < 'a0') last = null
  for (const record of await draft.get(model.name, ids)) {
    const value = record?.values[name]
    // A record with a composite key has no id yet when its defaults are made.
    if (!record || (value !== unplaced(record.id) && value !== unplaced('undefined'))) continue
    last = positionBetween(last, null, draft.source.randomId())
    await updateRecord(draft, model, record.id, { [name]: last })
  }
}
