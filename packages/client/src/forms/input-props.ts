import type { FieldInfo } from '@fieldwise/core'
import { showValue } from './input-values.ts'

/** What to spread on an `input`, a `textarea` or a `select`. */
export interface InputProps<Value = unknown> {
  /** Text, or for a list or a set the texts of a `select multiple`. */
  readonly value: NonNullable<Value> extends readonly unknown[] ? string[] : string
  /** Only for a boolean field. */
  readonly checked?: boolean
  readonly 'aria-invalid'?: true
  /** Takes the change event, or the new value itself. */
  onChange(eventOrValue: unknown): void
}

/** What an event's control holds. Anything that is not an event stands for itself. */
export function enteredBy(eventOrValue: unknown): unknown {
  const control = controlOf(eventOrValue)
  if (!control) return eventOrValue
  if (control.type === 'checkbox') return control.checked
  if (control.type !== 'select-multiple') return control.value
  return Array.from((control as unknown as HTMLSelectElement).selectedOptions, ({ value }) => value)
}

export function controlOf(eventOrValue: unknown): HTMLInputElement | undefined {
  const target = (eventOrValue as Event | null | undefined)?.target
  return typeof target === 'object' && target && 'value' in target
    ? (target as HTMLInputElement)
    : undefined
}

/** What the user entered is shown as it is, so that "1." does not turn into "1" under their hands. */
export function shownProps(
  field: FieldInfo,
  value: unknown,
  entered: unknown,
  error: string | undefined,
): Omit<InputProps, 'onChange'> {
  const isText = typeof entered === 'string' && field.shape !== 'array'
  const shown = isText
    ? entered
    : showValue(field, value ?? (entered === undefined ? null : asText(entered)))
  return {
    value: shown as string,
    ...(field.shape === 'boolean' && { checked: value === true }),
    ...(error !== undefined && { 'aria-invalid': true }),
  }
}

/** A refused number or list is still shown. */
function asText(entered: unknown): unknown {
  return Number.isFinite(entered) || Array.isArray(entered) ? entered : null
}
