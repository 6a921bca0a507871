import { snakeCase } from '@fieldwise/rest'

const RESERVED = /^(id|and|or|not|sync|transaction|close|destroy|then)$/
const LONGEST = 80

/** The first rule that fits makes a word singular. */
const SINGULARS: readonly (readonly [RegExp, string])[] = [
  [/(p)eople$/i, '$1erson'],
  [/(child)ren$/i, '$1'],
  [/(ss|us|sis|news|series|species)$/i, '$1'],
  [/(movie|cookie|cache|house)s$/i, '$1'],
  [/([^aeiou])ies$/i, '$1y'],
  [/(x|ch|ss|sh|status|alias|bus)es$/i, '$1'],
  [/(.)s$/i, '$1'],
]

/** A camel-case name that neither Fieldwise nor `isTaken` objects to. */
export function freeName(text: string, isTaken: (name: string) => boolean = () => false): string {
  const words = snakeCase(text.slice(0, LONGEST)).match(/[\p{L}\p{N}]+/gu) ?? ['unnamed']
  const camel = words.reduce((name, word) => name + word.charAt(0).toUpperCase() + word.slice(1))
  let name = camel
  for (let n = 2; RESERVED.test(name) || name in {} || isTaken(name); n++) name = camel + n
  return name
}

/** Hands out the names of one model's fields. */
export function fieldNamer(): (column: string) => string {
  const taken = new Set<string>()
  return (column) => {
    // A column of this name is a field only when URLs take another, which is then the record's id.
    const name = freeName(/^_?id$/i.test(column) ? 'apiId' : column, (each) => taken.has(each))
    taken.add(name)
    return name
  }
}

export function singular(word: string): string {
  const rule = SINGULARS.find(([ending]) => ending.test(word))
  return rule ? word.replace(...rule) : word
}

/** For comparing names across spellings: `petId`, `pet_id` and `PetID` are one. */
export function folded(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')
}
