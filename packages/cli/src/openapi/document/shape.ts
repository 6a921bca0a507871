import { FieldwiseError, isObject } from '@fieldwise/core'
import type { ApiDocument, Node } from './load-document.ts'
import { once } from './once.ts'

const MAX_DEPTH = 100
/** Properties and values copied while schemas are combined. */
const MAX_WORK = 3_000_000
const KINDS = ['string', 'integer', 'number', 'boolean', 'array', 'object'] as const

/** A JSON Schema of any OpenAPI version, with `allOf`, `oneOf` and `anyOf` worked out. */
export interface Shape {
  readonly kind: (typeof KINDS)[number] | 'any'
  /** The schema that declares it. Two references to one schema have the same origin. */
  readonly origin: object
  readonly properties: ReadonlyMap<string, () => Shape>
  readonly required: ReadonlySet<string>
  readonly items?: (() => Shape) | undefined
  /** Of `enum` or `const`, without `null`. */
  readonly values?: readonly unknown[] | undefined
  readonly nullable?: boolean | undefined
  readonly format?: string | undefined
  readonly description?: string | undefined
  readonly readOnly?: boolean | undefined
  readonly writeOnly?: boolean | undefined
  readonly uniqueItems?: boolean | undefined
  readonly default?: unknown
  readonly minimum?: number | undefined
  readonly maximum?: number | undefined
  /** Its name in the server's own code, which go-swagger also gives to placeholders. */
  readonly alias?: string | undefined
}

export const ANY: Shape = { kind: 'any', origin: {}, properties: new Map(), required: new Set() }

export type ShapeReader = (schema: unknown) => Shape

/** Properties and items are read when asked for, so that a schema may contain itself. */
export function shapeReader(document: ApiDocument): ShapeReader {
  const known = new WeakMap<Node, Shape>()
  let work = 0

  const read = (schema: unknown, depth: number): Shape => {
    if (!isObject(schema)) return ANY
    const earlier = known.get(schema)
    if (earlier) return earlier
    if (depth > MAX_DEPTH) refuse(`combines schemas over ${MAX_DEPTH} levels deep`)
    // A schema that is a part of itself adds nothing the second time.
    known.set(schema, ANY)
    const each = (parts: unknown): Shape[] =>
      Array.isArray(parts) ? parts.map((part) => read(part, depth + 1)) : []
    const branches = [...each(schema.oneOf), ...each(schema.anyOf)]
    const parts = [
      ...(typeof schema.$ref === 'string'
        ? [referred(read(document.resolve(schema), depth + 1))]
        : []),
      ...each(schema.allOf),
      ...(branches.length > 0 ? [anyOf(spend(branches), schema)] : []),
    ]
    const shape = allOf(spend([...parts, ownShape(schema, (inner) => read(inner, 0))]), schema)
    known.set(schema, shape)
    return shape
  }
  const spend = (shapes: readonly Shape[]): readonly Shape[] => {
    for (const { properties, required, values = [] } of shapes) {
      work += 1 + properties.size + required.size + values.length
    }
    return work > MAX_WORK ? refuse(`combines over ${MAX_WORK} properties and values`) : shapes
  }
  return (schema) => read(schema, 0)
}

export function propertyOf(shape: Shape, path: string | undefined): Shape | undefined {
  if (path === undefined) return shape
  return path
    .split('.')
    .reduce<Shape | undefined>((outer, key) => outer?.properties.get(key)?.(), shape)
}

export function isScalar({ kind }: Shape): boolean {
  return kind !== 'object' && kind !== 'array' && kind !== 'any'
}

export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined
}

function ownShape(schema: Node, read: ShapeReader): Shape {
  const types = [schema.type].flat()
  const listed = Array.isArray(schema.enum)
    ? schema.enum
    : 'const' in schema
      ? [schema.const]
      : undefined
  const values = listed?.filter((value) => value !== null)
  const properties = Object.entries(isObject(schema.properties) ? schema.properties : {})
  const kinds = KINDS.filter((kind) => types.includes(kind))
  const isText = !!values?.length && values.every((value) => typeof value === 'string')
  const implied =
    properties.length > 0 ? 'object' : schema.items ? 'array' : isText ? 'string' : 'any'
  const flag = (value: unknown): true | undefined => value === true || undefined
  const number = (value: unknown): number | undefined =>
    Number.isFinite(value) ? (value as number) : undefined
  const isNull = types.length === 1 && (types[0] === 'null' || types[0] === null)
  return {
    kind: kinds.length === 0 ? implied : commonKind(kinds),
    origin: schema,
    properties: new Map(properties.map(([name, inner]) => [name, () => read(inner)])),
    required: new Set(Array.isArray(schema.required) ? schema.required : []),
    items: schema.items ? () => read(schema.items) : undefined,
    values: isNull ? [] : values,
    nullable: flag(
      schema.nullable === true ||
        schema['x-nullable'] === true ||
        types.includes('null') ||
        isNull ||
        listed?.includes(null),
    ),
    format: textOf(schema.format),
    description: textOf(schema.description),
    readOnly: flag(schema.readOnly),
    writeOnly: flag(schema.writeOnly),
    uniqueItems: flag(schema.uniqueItems),
    default: schema.default,
    minimum: number(schema.minimum),
    maximum: number(schema.maximum),
    alias: textOf(schema['x-go-name']),
  }
}

/** What a schema says of its records does not describe a field that holds one. */
function referred(shape: Shape): Shape {
  return shape.kind === 'object' ? { ...shape, description: undefined } : shape
}

/** Later parts go over earlier ones. */
function allOf(parts: readonly Shape[], schema: Node): Shape {
  if (parts.length === 1) return parts[0] as Shape
  const [sole, another] = parts.filter(({ properties }) => properties.size > 0)
  const merged: Record<string, unknown> = {}
  for (const [key, value] of parts.flatMap((part) => Object.entries(part))) {
    if (value !== undefined) merged[key] = value
  }
  // A later part may only add a description or a flag to a property.
  const properties = joinProperties(
    parts,
    (shapes) => shapes.findLast(({ kind }) => kind !== 'any') ?? ANY,
  )
  return {
    ...merged,
    kind: parts.findLast(({ kind }) => kind !== 'any')?.kind ?? 'any',
    origin: sole && !another ? sole.origin : schema,
    properties,
    required: new Set(parts.flatMap(({ required }) => [...required])),
  }
}

function anyOf(branches: readonly Shape[], schema: Node): Shape {
  const nullable = branches.some((branch) => branch.nullable) || undefined
  const real = branches.filter(({ values }) => values?.length !== 0)
  const [first = ANY] = real
  if (real.length <= 1) return { ...first, nullable }
  const kind = commonKind(real.map((branch) => branch.kind))
  // Branches often differ in one tag, of which no single branch has all the values.
  const properties = joinProperties(kind === 'object' ? real : [], (shapes) =>
    anyOf(shapes, schema),
  )
  return {
    kind,
    origin: schema,
    properties,
    required: new Set(
      [...first.required].filter((name) => real.every((each) => each.required.has(name))),
    ),
    items: real.every((each) => each.origin === first.origin) ? first.items : undefined,
    values: real.every(({ values }) => values)
      ? [...new Set(real.flatMap(({ values = [] }) => values))]
      : undefined,
    format: real.every(({ format }) => format === first.format) ? first.format : undefined,
    description: first.description,
    readOnly: real.every((each) => each.readOnly) || undefined,
    nullable,
  }
}

function joinProperties(
  parts: readonly Shape[],
  join: (shapes: readonly Shape[]) => Shape,
): Map<string, () => Shape> {
  const sources = new Map<string, Set<() => Shape>>()
  for (const [name, property] of parts.flatMap((part) => [...part.properties])) {
    sources.set(name, (sources.get(name) ?? new Set<() => Shape>()).add(property))
  }
  const joined = ([first, ...others]: Set<() => Shape>): (() => Shape) => {
    if (first && others.length === 0) return first
    return once(() => join([first?.() ?? ANY, ...others.map((other) => other())]))
  }
  return new Map([...sources].map(([name, all]) => [name, joined(all)]))
}

/** A text field reads numbers too, so it serves for a value that may be either. */
function commonKind(kinds: readonly Shape['kind'][]): Shape['kind'] {
  const [first = 'any'] = kinds
  if (kinds.every((kind) => kind === first)) return first
  if (kinds.every((kind) => kind === 'integer' || kind === 'number')) return 'number'
  return kinds.every((kind) => /string|integer|number/.test(kind)) ? 'string' : 'any'
}

function refuse(problem: string): never {
  throw new FieldwiseError('limit', `The document ${problem}. Pick fewer paths with --only.`)
}
