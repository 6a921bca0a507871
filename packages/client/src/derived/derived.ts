// The members of `derived`. None of the code that keeps them current is bundled without them.
import { field, type Json, type Member } from '@fieldwise/core'
import { declareDerived } from './declare-derived.ts'

/** A field computed from others of the same record, which `Names` lists. */
export interface ComputedTypes<Value, Names, Input> {
  readonly value: Value
  readonly names: Names
  readonly reads: (record: Input) => void
}

/** A field computed across a path of relations. */
export interface PathTypes<Value, Path> {
  readonly value: Value
  readonly path: Path
}

/** Computed from the listed fields of the same record. `compute` must be pure. */
export function from<
  const Names extends string,
  Value extends Json,
  Input = Readonly<Record<Names, unknown>>,
>(
  fields: readonly Names[],
  compute: (record: Input) => Value,
): Member<ComputedTypes<Value, Names, Input>> {
  return declareDerived({
    kind: `${compute}`,
    isAppCode: true,
    uses: fields,
    compute,
  })
}

/** The number of distinct records at the end of a path, such as `'categories.products'`. */
export function count<const Path extends string>(
  path: Path,
): Member<PathTypes<number, `${Path}.id`>> {
  return declareDerived({
    kind: 'count',
    path: `${path}.id`,
    compute: (ids: Json[]) => ids.length,
    adjust: (total, _id, sign) => (total as number) + sign,
  })
}

/** The sum of a number field at the end of a path, such as `'products.stock'`. 0 for none. */
export function sum<const Path extends string>(path: Path): Member<PathTypes<number, Path>> {
  return declareDerived({
    kind: 'sum',
    path,
    needs: 'number',
    compute: (values: (number | null)[]) =>
      present(values).reduce((total, value) => total + value, 0),
    // Fractions round by the order of adding, so only whole numbers can be kept as a running sum.
    adjusts: /^(integer|counter)$/,
    adjust: (total, value, sign) => (total as number) + sign * Number(value),
  })
}

/** The exact sum of a decimal field at the end of a path, with `scale` decimals. */
export function decimalSum<const Path extends string>(
  path: Path,
  scale?: number,
): Member<PathTypes<string, Path>> {
  const { parse, sortKey } = field.decimal(scale).spec
  const format = (units: bigint): Json => {
    const digits = `${units < 0n ? -units : units}`.padStart(100, '0')
    return parse(`${units < 0n ? '-' : ''}${digits.slice(0, -99)}.${digits.slice(-99)}`, false)
  }
  return declareDerived({
    kind: `decimalSum ${scale}`,
    path,
    needs: 'decimal',
    sortKey,
    compute: (values: Json[]) =>
      format(present(values).reduce<bigint>((n, each) => n + unitsOf(each), 0n)),
    adjust: (total, value, sign) => format(unitsOf(total) + BigInt(sign) * unitsOf(value ?? 0)),
  })
}

/** The least value of a number field at the end of a path, or `null`. */
export function min<const Path extends string>(path: Path): Member<PathTypes<number | null, Path>> {
  return extreme('min', path)
}

/** The greatest value of a number field at the end of a path, or `null`. */
export function max<const Path extends string>(path: Path): Member<PathTypes<number | null, Path>> {
  return extreme('max', path)
}

/**
 * Computed from a field's values at the end of a path, one per distinct record, in order of id.
 * `compute` must be pure.
 */
export function across<const Path extends string, Value extends Json, Element = Json>(
  path: Path,
  compute: (values: readonly Element[]) => Value,
): Member<PathTypes<Value, Path>> {
  return declareDerived({ kind: `${compute}`, isAppCode: true, path, compute })
}

function extreme<Types>(kind: 'min' | 'max', path: string): Member<Types> {
  const compute = (values: (number | null)[]): Json => {
    const numbers = present(values)
    return numbers.length > 0 ? numbers.reduce((a, b) => Math[kind](a, b)) : null
  }
  return declareDerived({ kind, path, needs: 'number', compute })
}

function present<Value>(values: readonly (Value | null)[]): Value[] {
  return values.filter((value) => value !== null)
}

/** A decimal as a whole number of its smallest possible step. */
function unitsOf(decimal: Json): bigint {
  const [whole, fraction = ''] = `${decimal}`.split('.')
  return BigInt(whole + fraction.padEnd(99, '0'))
}
