// The members of `field`: the core's, and those that bring a library or a part of the client.
export * from '@fieldwise/core/fields'
export { position } from '../order/position-field.ts'
export { many } from '../query/many.ts'
export { key } from '../relations/composite-key.ts'
export { text } from '../text/text-field.ts'
export { synonym } from './synonym.ts'
