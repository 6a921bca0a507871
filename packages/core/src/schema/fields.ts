// The members of `field`. As a module namespace, bundlers can drop those that an app leaves unused.
export { counter, groups, list, map, set } from './collection-fields.ts'
export { custom, standard } from './custom-fields.ts'
export { color, decimal, email, locale, range, timeZone, url, uuid } from './format-fields.ts'
export { many, ref } from './relation-fields.ts'
export { boolean, date, dateTime, integer, json, number, string } from './scalar-fields.ts'
export {
  choice,
  index,
  key,
  serverId,
  subtypes,
  synonym,
  together,
  unique,
} from './structure-members.ts'
