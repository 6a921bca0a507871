import { messageOf } from '../errors.ts'
import { isEqual, type Json } from '../json.ts'
import { appSortKey } from './app-sort-key.ts'
import { type Field, fieldOf } from './field.ts'
import type { FieldInfo } from './info.ts'
import { copyJson, expected } from './parse-value.ts'

export interface CustomType<Value, Input> {
  /** The name that introspection shows. */
  readonly type: string
  /** What a value looks like as JSON. Default `any`. */
  readonly shape?: FieldInfo['shape']
  /**
   * Returns the stored form, which must be JSON and must itself be accepted unchanged, or throws.
   * The input is never `null`, but may be anything else. `fromRemote` allows foreign spellings.
   */
  parse(input: Input | Value, fromRemote: boolean): Value
  /** Text that sorts as the values should. */
  sortKey?(value: Value): string
}

/** A field type of the app's own. */
export function custom<Value, Input = Value>({
  type,
  shape = 'any',
  parse,
  sortKey,
}: CustomType<Value, Input>): Field<Value, Input | Value> {
  const check = (input: unknown, lenient: boolean): Json => {
    let value: unknown
    try {
      value = parse(input as Input, lenient)
    } catch (cause) {
      const reason = messageOf(cause).replace(/\.$/, '')
      throw new Error(`its type refuses it: ${reason}`, { cause })
    }
    return copyJson(value) ?? expected('something other than null, unless it is .optional()')
  }
  const accepts = (value: Json): boolean => {
    try {
      return isEqual(check(value, false), value)
    } catch {
      return false
    }
  }
  return fieldOf(type, shape, check, {
    sortKey: sortKey && appSortKey(sortKey as (value: Json) => string, accepts),
  })
}

/** The part of Standard Schema (standardschema.dev), version 1, that a field needs. */
export interface StandardValidator<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<unknown>
    readonly types?: { readonly input: Input; readonly output: Output } | undefined
  }
}

interface StandardResult<Output> {
  readonly value?: Output
  readonly issues?: readonly StandardIssue[] | undefined
}

interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

type Inferred<V extends StandardValidator<unknown, unknown>> = NonNullable<V['~standard']['types']>

/** A field checked by a Zod, Valibot, ArkType or other Standard Schema validator. */
export function standard<V extends StandardValidator<unknown, unknown>>(
  validator: V,
  shape: FieldInfo['shape'] = 'any',
): Field<NonNullable<Inferred<V>['output']>, NonNullable<Inferred<V>['input' | 'output']>> {
  return custom({
    type: 'standard',
    shape,
    parse(input) {
      const result = validator['~standard'].validate(input)
      if (result instanceof Promise) {
        result.catch(() => {})
        throw new Error('its validator is asynchronous. Use one that is not')
      }
      if (result.issues) throw new Error(result.issues.map(describeIssue).join('; '))
      return result.value as NonNullable<Inferred<V>['output']>
    },
  })
}

function describeIssue({ message, path = [] }: StandardIssue): string {
  const place = Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))
  return place.length > 0 ? `${place.join('.')}: ${message}` : message
}
