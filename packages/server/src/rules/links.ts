import type { RecordAddress, ReferenceInfo, Values } from '@fieldwise/core'
import { addressKey } from '../server-record.ts'
import type { ModelRules, ReferenceField } from './rules.ts'

/** A reference that the server follows. The address is its target's. */
export interface Link extends RecordAddress {
  readonly field: string
  readonly reference: ReferenceInfo
}

const NONE: readonly Link[] = []

export function linksOf(rules: ModelRules, values: Values): readonly Link[] {
  return follow(rules.links, values)
}

/** The records that one with these values takes its access from. */
export function parentsOf(rules: ModelRules, values: Values): readonly Link[] {
  return follow(rules.shares, values)
}

export function addedLinks(rules: ModelRules, before: Values | undefined, after: Values): Link[] {
  const nameOf = (link: Link): string => `${link.field}\0${addressKey(link)}`
  const earlier = new Set(before && linksOf(rules, before).map(nameOf))
  return linksOf(rules, after).filter((link) => !earlier.has(nameOf(link)))
}

function follow(fields: readonly ReferenceField[], values: Values): readonly Link[] {
  if (fields.length === 0) return NONE
  const links: Link[] = []
  for (const { name: field, reference } of fields) {
    const value = values[field]
    for (const text of Array.isArray(value) ? value : [value]) {
      if (typeof text === 'string') links.push({ ...reference.fromText(text), field, reference })
    }
  }
  return links
}
