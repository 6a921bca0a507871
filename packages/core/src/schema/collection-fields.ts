import { isEqual, isObject, type Json, setOwn, type Values } from '../json.ts'
import { type Field, type FieldSpec, fieldOf } from './field.ts'
import type { Combined, Sides } from './info.ts'
import { copyObject, expected, parseNullable } from './parse-value.ts'
import { parseInteger, string } from './scalar-fields.ts'

/** A whole number that merges by the amount added on each side. Starts at 0. */
export function counter(): Field<number, number, false> {
  return fieldOf('counter', 'number', parseInteger, {
    initial: 0,
    combine: addAmounts,
    addsOnBoth: (base, mine, theirs) =>
      (mine ?? 0) !== (base ?? 0) && (theirs ?? 0) !== (base ?? 0),
  })
}

/** An ordered list, replaced as a whole. Starts empty. */
export function list<Value, Input, Target>(
  element: Field<Value, Input, boolean, Target>,
): Field<readonly Value[], readonly Input[], false, Target> {
  const spec = specOf(element)
  const parse = (input: unknown, lenient: boolean): Json[] => parseList(spec, input, lenient)
  return fieldOf('list', 'array', parse, listSpec(spec))
}

/** Distinct values, read as a sorted array, that merge by the elements added and removed. */
export function set<Value, Input, Target>(
  element: Field<Value, Input, boolean, Target>,
): Field<readonly Value[], readonly Input[] | ReadonlySet<Input>, false, Target> {
  return setOf('set', specOf(element))
}

/** The groups whose members share this record on the Fieldwise server. A set of texts. */
export function groups(options?: {
  /** What the members may do. Default `write`. */
  readonly access?: 'read' | 'write'
}): Field<readonly string[], readonly string[], false> {
  return setOf('groups', string().spec, options)
}

/** Values by text key, read as an object, that merge by the keys changed. Starts empty. */
export function map<Value, Input>({
  spec: element,
}: Field<Value, Input, boolean>): Field<
  Readonly<Record<string, Value>>,
  Readonly<Record<string, Input>>,
  false
> {
  const parse = (input: unknown, lenient: boolean): Values =>
    // PHP writes an empty map as an empty array.
    lenient && isEqual(input, [])
      ? {}
      : copyObject(input, (item) => parseNullable(element, item, lenient))
  return fieldOf('map', 'object', parse, {
    element,
    initial: {},
    combine: (sides) => mergeKeys(sides, element),
    addsOnBoth: (...sides) =>
      Object.keys(sides[1] ?? {}).some((key) =>
        element.addsOnBoth?.(...sides.map((side) => (side as Values | undefined)?.[key])),
      ),
    unmerged: element.combine && withMergedKeys,
    mistake: element.reference ? 'cannot hold references. Use field.set().' : element.mistake,
  })
}

function specOf(element: { readonly spec: FieldSpec } | undefined): FieldSpec {
  return element?.spec ?? { ...string().spec, mistake: 'must hold a type, such as field.string().' }
}

function setOf<Value, Input, Target>(
  type: string,
  element: FieldSpec,
  more?: Partial<FieldSpec>,
): Field<Value, Input, false, Target> {
  const parse = (input: unknown, lenient: boolean): Json[] =>
    toSet(parseList(element, input instanceof Set ? [...input] : input, lenient))
  return fieldOf(type, 'array', parse, { ...more, ...listSpec(element), combine: mergeElements })
}

function listSpec(element: FieldSpec): Partial<FieldSpec> {
  const { reference } = element
  const isOdd = reference && (element.optional || element.shape === 'array')
  const mistake = isOdd ? 'must hold a plain field.ref(), not optional or nested.' : element.mistake
  return { element, reference, mistake, initial: [] }
}

function parseList(element: FieldSpec, input: unknown, lenient: boolean): Json[] {
  if (!Array.isArray(input)) expected('an array')
  return Array.from(input, (item, index) => {
    try {
      return parseNullable(element, item, lenient)
    } catch (cause) {
      throw new Error(`at index ${index} ${(cause as Error).message}`, { cause })
    }
  })
}

/** The same text for equal values, whatever the order of their keys. */
function identityOf(value: Json): string {
  return JSON.stringify(value, (_, item) =>
    isObject(item)
      ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => order(a, b)))
      : item,
  )
}

function order(a: string | number, b: string | number): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** Distinct elements in one order, so that equal sets are equal arrays on every replica. */
export function toSet(elements: readonly Json[]): Json[] {
  const isUniform = ['string', 'number'].some((type) => elements.every((e) => typeof e === type))
  if (isUniform) return [...new Set(elements as string[])].sort(order)
  const byIdentity = new Map(elements.map((element) => [identityOf(element), element]))
  return [...byIdentity.keys()].sort().map((identity) => byIdentity.get(identity) as Json)
}

function addAmounts({ base, mine, theirs }: Sides): Combined {
  const sum = Number(theirs) + (Number(mine) - Number(base))
  // A sum past the safe range would make the record unreadable on every device.
  return { value: Math.max(Math.min(sum, Number.MAX_SAFE_INTEGER), Number.MIN_SAFE_INTEGER) }
}

function mergeElements({ base, mine, theirs }: Sides): Combined {
  const elements = (side: Json): readonly Json[] => (Array.isArray(side) ? side : [])
  const identities = (side: Json): Set<string> => new Set(elements(side).map(identityOf))
  const [inBase, inMine, inTheirs] = [identities(base), identities(mine), identities(theirs)]
  const kept = [...elements(mine), ...elements(theirs)].filter((element) => {
    const identity = identityOf(element)
    return !inBase.has(identity) || (inMine.has(identity) && inTheirs.has(identity))
  })
  return { value: Object.freeze(toSet(kept)) }
}

/** Where a map's values merge, only a key that one side removed can collide. The others did merge. */
function withMergedKeys(base: Json, lost: Json, kept: Json): Json {
  const merged = Object.entries(lost ?? {}).filter(([key]) => Object.hasOwn(Object(kept), key))
  return { ...(base as Values), ...Object.fromEntries(merged) }
}

/** A key that both sides changed goes to the newer side, unless the values can merge too. */
function mergeKeys(sides: Sides, element: FieldSpec): Combined {
  const entries = (side: Json): Map<string, Json> =>
    new Map(isObject(side) ? Object.entries(side as Values) : [])
  const [bases, mines, others] = [entries(sides.base), entries(sides.mine), entries(sides.theirs)]
  const { mineIsNewer } = sides
  const value: Record<string, Json> = {}
  let collided = false
  for (const key of new Set([...others.keys(), ...mines.keys()])) {
    const [base, mine, theirs] = [bases.get(key), mines.get(key), others.get(key)]
    let merged = isEqual(mine, base) ? theirs : mine
    if (!isEqual(mine, base) && !isEqual(theirs, base)) {
      const outcome =
        element.combine && mine !== undefined && theirs !== undefined
          ? element.combine({ base: base ?? null, mine, theirs, mineIsNewer })
          : { value: mineIsNewer ? mine : theirs, collided: !isEqual(mine, theirs) }
      merged = outcome.value
      collided ||= outcome.collided === true
    }
    if (merged !== undefined) setOwn(value, key, merged)
  }
  return { value: Object.freeze(value), collided }
}
