import { defineSchema, derived, field, foldText, model } from 'fieldwise'

export const CITY_COUNT = 100_000

/** Lower case, with no accents or punctuation: "Łódź" and "lodz" have the same key. */
export function searchKeyOf(name: string): string {
  return foldText(name).replace(/[^\p{Ll}\p{Lo}\p{N}]/gu, '')
}

export const schema = defineSchema({
  cities: model({
    id: field.serverId(),
    name: field.string(),
    country: field.string(),
    lat: field.number(),
    lng: field.number(),
    starred: field.boolean().default(false),
    // Computed on the device and never sent. Its index serves both the order and the search.
    // Under a new name, devices that hold older keys compute them all again.
    nameKey: derived.from(['name'], ({ name }: { name: string }) => searchKeyOf(name)),
    byNameKey: field.index('nameKey'),
  }),
})
