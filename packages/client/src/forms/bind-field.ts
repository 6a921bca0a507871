import { type FieldInfo, isEqual, type Json, type Values } from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { CollectionMembers } from '../api/collection.ts'
import { Broadcast } from '../engine/streams.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { fieldsNamed } from '../writes/write-records.ts'
import { replaceText } from './caret.ts'
import { controlOf, enteredBy, type InputProps, shownProps } from './input-props.ts'
import { describeFailure, readInput } from './input-values.ts'
import { RecordNames } from './record-names.ts'
import { writeOver } from './write-over.ts'

/** What to spread on an input that saves as the user types. */
export interface FieldView<Value = unknown> extends InputProps<Value> {
  onFocus(event: unknown): void
  onBlur(): void
  /** Why what the input shows is not stored. It is not enumerable, so a spread leaves it out. */
  readonly error: string | undefined
}

export interface FieldBinding {
  readonly view: FieldView
  /** Follows the record while it has a subscriber, and emits as soon as `view` is another. */
  readonly changes$: Observable<FieldView>
  /** Whether it is bound to that field, by any id that the record has had. */
  isFor(collection: object, id: unknown, name: string): boolean
}

/** For this long after a key, in milliseconds, the user counts as typing. */
const TYPING = 400

/** Ties an input to one field of one record. It reads nothing until it has a subscriber. */
export function bindField(collection: object, id: unknown, name: string): FieldBinding {
  const { engine, model } = collectionBehind(collection)
  const [field] = fieldsNamed(model, `${id}`, [name]) as [FieldInfo]
  const names = new RecordNames(model, id)
  const views = new Broadcast<FieldView>()

  let stored: Json = null
  /** What the user entered. The input shows it in the place of `stored`. */
  let entered: unknown
  /** The value that the input's text last stood for. Any other that is stored is somebody else's. */
  let seen: Json = null
  let unwritten: { readonly value: Json } | undefined
  let isWriting = false
  let isComposing = false
  let stopTyping: (() => void) | undefined
  let error: string | undefined
  let isFocused = false
  /** The input, while it has the focus, if it is an element of a page. */
  let control: HTMLInputElement | undefined
  let view = viewNow()

  function viewNow(): FieldView {
    const value = entered === undefined ? stored : readInput(field, entered).value
    const props = { ...shownProps(field, value, entered, error), onChange, onFocus, onBlur }
    return Object.defineProperty(props, 'error', { value: error }) as FieldView
  }

  function publish(): void {
    const next = viewNow()
    if (isEqual(next, view) && next.error === view.error) return
    view = next
    if (control && entered === undefined) replaceText(control, view.value)
    views.next(view)
  }

  /** Goes back to showing the stored value, unless that would disturb the user or drop their text. */
  function settle(): void {
    // An API that trims "Ada " has changed nothing, and must not take the space before the surname.
    const isTidied =
      typeof stored === 'string' && typeof seen === 'string' && stored === seen.trim()
    if (isTidied && !isWriting) seen = stored
    const isBusy = isWriting || isComposing || stopTyping !== undefined || error !== undefined
    if (!isBusy && !(isFocused && isEqual(stored, seen))) entered = undefined
    if (entered === undefined) seen = stored
    publish()
  }

  /** Keys that come during a write are joined into the next. */
  async function write(): Promise<void> {
    isWriting = true
    while (unwritten) {
      const { value } = unwritten
      unwritten = undefined
      try {
        const record = await writeOver(
          engine,
          model,
          id,
          { [field.name]: seen },
          { [field.name]: value },
        )
        stored = record[field.name] ?? null
        seen = value
      } catch (cause) {
        if (!unwritten) error ??= describeFailure(cause)
      }
    }
    isWriting = false
    settle()
  }

  function onChange(eventOrValue: unknown): void {
    onFocus(eventOrValue)
    isComposing = isMidComposition(eventOrValue)
    entered = enteredBy(eventOrValue) ?? null
    const reading = readInput(field, entered)
    error = reading.error
    if (error === undefined) unwritten = reading
    stopTyping?.()
    stopTyping = engine.platform.setTimer(onPause, TYPING, true)
    publish()
    if (!isWriting) void write()
  }

  function onPause(): void {
    stopTyping?.()
    stopTyping = undefined
    settle()
  }

  function onComposition({ type }: Event): void {
    isComposing = type === 'compositionstart'
    // Safari ends a composition before it gives the last change.
    stopTyping ??= engine.platform.setTimer(onPause, TYPING, true)
  }

  function onFocus(event: unknown): void {
    listen('removeEventListener')
    control = controlOf(event) ?? control
    isFocused = true
    listen('addEventListener')
  }

  function onBlur(): void {
    listen('removeEventListener')
    control = undefined
    isFocused = false
    isComposing = false
    onPause()
  }

  function listen(method: 'addEventListener' | 'removeEventListener'): void {
    for (const type of ['compositionstart', 'compositionend'])
      control?.[method]?.(type, onComposition)
  }

  function onRecord(record: Values | undefined): void {
    names.learn(record)
    stored = record?.[field.name] ?? null
    settle()
  }

  return {
    get view() {
      return view
    },
    changes$: new Observable((subscriber) => {
      views.subscribe(subscriber)
      if (id == null) return
      subscriber.add(names.follow(engine))
      return (collection as CollectionMembers).watchOne(id).subscribe({
        next: onRecord,
        error(cause) {
          error = describeFailure(cause)
          publish()
        },
      })
    }),
    isFor: (other, otherId, otherName) =>
      other === collection &&
      otherName === name &&
      (id == null ? otherId == null : names.has(otherId)),
  }
}

function isMidComposition(event: unknown): boolean {
  const { nativeEvent = event } = Object(event) as { nativeEvent?: unknown }
  return (nativeEvent as InputEvent | null | undefined)?.isComposing === true
}
