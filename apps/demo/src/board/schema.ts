import { defineSchema, field, model, type RecordOf } from 'fieldwise'

export const COLUMNS = { todo: 'To do', doing: 'Doing', done: 'Done' } as const

export const schema = defineSchema({
  cards: model({
    title: field.string({ min: 1, max: 60 }),
    notes: field.text().default(''),
    points: field.integer({ min: 0, max: 99 }).default(1),
    column: field.choice(COLUMNS).default('todo'),
    position: field.position(),
    // If two devices move one card, it goes where one of them put it, not to a mix of the two.
    place: field.together('column', 'position'),
  }),
})

export type Card = RecordOf<typeof schema, 'cards'>
export type Column = Card['column']
