import {
  bindDraft,
  bindField,
  type Collection,
  type DraftActions,
  type DraftState,
  type Entries,
  type FieldName,
  type FieldView,
  type ValueIn,
} from '@fieldwise/client'
import type { ModelName } from '@fieldwise/core'
import { useCallback, useMemo, useState, useSyncExternalStore } from 'react'
import type { Observable } from 'rxjs'
import type { IdOf } from './watches.ts'

/**
 * The props of an input that saves as the user types: `<input {...useField(db.people, id, 'name')} />`.
 * A change from elsewhere shows when the user pauses. One that their typing replaces is listed.
 */
export function useField<S, Name extends ModelName<S>, Field extends FieldName<S, Name>>(
  collection: Collection<S, Name>,
  id: NoInfer<IdOf<S, Name>> | null | undefined,
  name: Field,
): FieldView<ValueIn<S, Name, Field>> {
  const binding = useKept(
    () => bindField(collection, id, name),
    (kept) => kept.isFor(collection, id, name),
  )
  return useSnapshot(binding.changes$, () => binding.view) as FieldView<ValueIn<S, Name, Field>>
}

/**
 * An unsaved copy of a record, for a form with a Save button. With no id it is a new record, which
 * starts with its defaults and with the `initial` of the first render.
 */
export function useDraft<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id?: NoInfer<IdOf<S, Name>> | null,
  initial?: NoInfer<Entries<S, Name>>,
): DraftState<S, Name> & DraftActions<S, Name> {
  const binding = useKept(
    () => bindDraft(collection, id, initial),
    (kept) => kept.isFor(collection, id),
  )
  const state = useSnapshot(binding.state$, () => binding.state)
  return useMemo(() => ({ ...state, ...binding.actions }), [state, binding])
}

/** Unlike a memo's dependencies, `fits` can tell that a new id still names the same record. */
function useKept<T>(make: () => T, fits: (kept: T) => boolean): T {
  const [kept, keep] = useState(make)
  if (fits(kept)) return kept
  const made = make()
  keep(made)
  return made
}

function useSnapshot<T>(changes$: Observable<unknown>, read: () => T): T {
  const subscribe = useCallback(
    (listener: () => void) => {
      const subscription = changes$.subscribe(listener)
      return () => subscription.unsubscribe()
    },
    [changes$],
  )
  return useSyncExternalStore(subscribe, read, read)
}
