import type { ModelName } from '@fieldwise/core'
import type { Collection, Id } from '../api/typed-api.ts'
import { bindDraft } from './bind-draft.ts'
import type { DraftState, Entries, RecordDraft } from './draft-types.ts'

/** A draft of the record with that id. With no id, of a new record that starts with `initial`. */
export function draftOf<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id?: NoInfer<Id<S, Name>> | null,
  initial?: NoInfer<Entries<S, Name>>,
): RecordDraft<S, Name> {
  const binding = bindDraft(collection, id, initial)
  const draft = { ...binding.actions, state$: binding.state$, loaded: binding.load() }
  for (const name of Object.keys(binding.state) as (keyof DraftState<S, Name>)[]) {
    Object.defineProperty(draft, name, { enumerable: true, get: () => binding.state[name] })
  }
  return draft as RecordDraft<S, Name>
}
