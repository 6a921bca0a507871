import type { RecordAddress } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Subject } from './subject.ts'

export interface ViewContext {
  readonly subject: Subject
  /** Subscribes for as long as the view is shown. */
  watch<T>(source: Observable<T>, next: (value: T) => void): void
  /** Shows the failure, if there is one, instead of throwing it into the app. */
  attempt(action: () => Promise<unknown>): void
  /** Says what was done, beside a button that takes it back. */
  offerUndo(done: string, undo: () => Promise<unknown>): void
  /** A button that shows the record in the Records view. */
  linkTo(record: RecordAddress): Node
  /** The record that such a button led to. */
  readonly target: RecordAddress | undefined
}

/** One tab's content. It keeps itself current. */
export type View = (context: ViewContext) => HTMLElement
