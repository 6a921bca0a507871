import { isEqual, type Json, type RecordAddress, type Stamp } from '@fieldwise/core'
import { isEmpty, mapEntries, withoutUndefined } from '../../records/objects.ts'
import { inFlight, viewOf } from '../../records/record-state.ts'
import { mapTargets, targetsOf } from '../../records/references.ts'
import type { QueuedEdit } from '../../storage/stored-record.ts'
import type { Step } from './step.ts'

/**
 * Gives the references in a record's queue their targets' current ids. With `withBase`, an old id
 * that the remote holds gets an edit. That keeps the field's stamp, so any real edit still wins.
 */
export function repoint(
  { model, state }: Step,
  follow: (target: RecordAddress) => RecordAddress,
  withBase?: boolean,
): void {
  const { base } = state
  const remote = viewOf(model, base, inFlight(state))
  const mapped = (name: string, value: Json): Json => {
    const field = model.fields.get(name)
    if (!field?.reference) return value
    if (withBase || base.uncreated) return mapTargets(field, value, follow)
    // Taking an element out of a set must name it as the remote does.
    const held = new Set(targetsOf(field, remote.values[name]).map(({ id }) => id))
    return mapTargets(field, value, (target) => (held.has(target.id) ? target : follow(target)))
  }
  const next = state.next.map((change) => {
    const edits = mapEntries(change.edits, (edit, name) =>
      model.fields.get(name)?.reference
        ? withoutUndefined({
            ...edit,
            value: mapped(name, edit.value),
            base: edit.base && mapped(name, edit.base),
          })
        : edit,
    )
    return isEqual(edits, change.edits ?? {}) ? change : { ...change, edits }
  })
  const edits: Record<string, QueuedEdit> = {}
  for (const [name, { combine }] of withBase ? model.fields : []) {
    const old = remote.values[name] ?? null
    const value = mapped(name, old)
    if (isEqual(value, old)) continue
    if (base.uncreated && !state.sent[0]) base.values[name] = value
    else {
      const stamp = remote.stamps[name] as Stamp
      edits[name] = withoutUndefined({ value, stamp, base: combine && old })
    }
  }
  state.next = isEmpty(edits) ? next : [{ type: 'update', stamp: '', edits }, ...next]
}
