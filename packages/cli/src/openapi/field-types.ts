import { type FieldType, fits, type Scalar } from '../description/field-type.ts'
import { filledValues, inferType } from '../live/infer-type.ts'
import { ANY, type Shape } from './document/shape.ts'

const MAX_CHOICES = 100
const LONGEST_SUMMARY = 200

const FORMATS: readonly (readonly [RegExp, Scalar])[] = [
  [/^(date-?time|timestamp\b.*)$/i, 'dateTime'],
  [/^date$/, 'date'],
  [/^uuid\d?$/, 'uuid'],
  [/^(decimal|numeric)$/, 'decimal'],
]
/** These guard what the user types. On a value that the API owns they could only refuse records. */
const CHECKED_FORMATS: readonly (readonly [RegExp, Scalar])[] = [
  [/^email$/, 'email'],
  [/^ur[il]$/, 'url'],
]

export function typeOf(shape: Shape, isWritable: boolean): FieldType {
  const { kind, format = '', values = [] } = shape
  if (kind === 'array') {
    const item = shape.items?.() ?? ANY
    const element = item.kind === 'array' || item.nullable ? 'json' : typeOf(item, isWritable)
    if (element === 'json') return 'json'
    return shape.uniqueItems ? { set: element } : { list: element }
  }
  if (kind === 'object' || kind === 'any') return 'json'
  const isChoice = (value: unknown): value is string | number =>
    kind === 'string' ? typeof value === 'string' : Number.isFinite(value)
  if (values.length > 0 && values.length <= MAX_CHOICES && values.every(isChoice)) {
    return { choice: [...new Set(values)] }
  }
  if (kind === 'number' && format === 'numeric') return 'decimal'
  if (kind !== 'string') return kind
  const formats = isWritable ? [...FORMATS, ...CHECKED_FORMATS] : FORMATS
  return formats.find(([pattern]) => pattern.test(format))?.[1] ?? 'string'
}

/** A document may be wrong. A type that would set a live record aside gives way to one that reads all. */
export function widened(type: FieldType, name: string, values: readonly unknown[]): FieldType {
  const isRight = type !== 'json' && filledValues(values).every((value) => fits(type, value))
  return type === 'json' || isRight ? type : (inferType(name, values)?.type ?? 'json')
}

/** The shape that gives a field of this type, for a column that only live records show. */
export function shapeFor(type: FieldType): Shape {
  if (typeof type !== 'string') return { ...ANY, kind: 'array', items: () => shapeFor('string') }
  if (type === 'json') return ANY
  if (type === 'boolean' || type === 'number') return { ...ANY, kind: type }
  return { ...ANY, kind: 'string', format: type }
}

/** A description's first sentence. PostgREST adds notes for programs after it. */
export function summaryOf(description: string | undefined): string | undefined {
  const [paragraph = ''] = (description ?? '')
    .slice(0, 2000)
    .trim()
    .split(/\n\s*\n|(?:^|\n)Note:\r?\n/, 1)
  const text = paragraph.replace(/\s+/g, ' ').trim()
  const sentence = /^.*?(?<!\b(?:e\.g|i\.e|etc|vs))[.!?](?= [A-Z])/.exec(text)?.[0] ?? text
  if (sentence.length <= LONGEST_SUMMARY) return sentence || undefined
  return `${sentence.slice(0, LONGEST_SUMMARY).replace(/ \S*$/, '')} …`
}
