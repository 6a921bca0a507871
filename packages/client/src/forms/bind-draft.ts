import {
  type FieldInfo,
  FieldwiseError,
  isEqual,
  type Json,
  type ModelName,
  parseId,
  type RecordOf,
  type Values,
} from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { CollectionMembers } from '../api/collection.ts'
import type { Collection } from '../api/typed-api.ts'
import { ignore } from '../engine/gate.ts'
import { Broadcast } from '../engine/streams.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { fieldsNamed } from '../writes/write-records.ts'
import type { DraftBinding, DraftState } from './draft-types.ts'
import { enteredBy, type InputProps, shownProps } from './input-props.ts'
import { describeFailure, type Reading, readInput } from './input-values.ts'
import { Defaults, fieldsFor } from './new-record.ts'
import { RecordNames } from './record-names.ts'
import { writeOver } from './write-over.ts'

interface Edit {
  readonly entered: unknown
  readonly reading: Reading
  /** The field's value when the user began to change it. Absent if the record had not loaded. */
  readonly seen: Json | undefined
}

export function bindDraft<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: unknown,
  initial: object = {},
): DraftBinding<S, Name> {
  const { engine, model } = collectionBehind(collection)
  const members = collection as unknown as CollectionMembers
  const names = new RecordNames(model, id)
  const states = new Broadcast<DraftState<S, Name>>()
  const edits = new Map<string, Edit>()
  let defaults = new Defaults(model)
  /** The stored record. Absent for a new one, until it is saved. */
  let record: Values | undefined
  let recordId: unknown = id ?? undefined
  let loading = recordId !== undefined
  let failure: FieldwiseError | undefined
  let showsAllErrors = false
  let saves = 0
  let lastSave: Promise<unknown> = Promise.resolve()
  if (recordId === undefined) enter(initial)
  let state = stateNow()

  function fieldNamed(name: string): FieldInfo {
    return fieldsNamed(model, record?.id as string, [name])[0] as FieldInfo
  }

  function enter(entries: object): void {
    for (const [label, entered] of Object.entries(entries)) {
      if (entered === undefined) continue
      const field = fieldNamed(label)
      const seen = (edits.get(field.name) ?? { seen: record?.[field.name] }).seen
      // A subtype's own field may be required, although the model's must allow `null`.
      const variants = [...(model.subtypes?.variants.values() ?? [])]
      const declared = variants.find((own) => own.has(field.name))?.get(field.name) ?? field
      edits.set(field.name, { entered, reading: readInput(declared, entered), seen })
    }
  }

  /** The edits that count: not those of another subtype, nor those that were changed back. */
  function changes(): [string, Edit][] {
    const values = { ...record, ...valuesOf([...edits]) }
    const own = new Set(fieldsFor(model, values).map(({ name }) => name))
    return [...edits].filter(
      ([name, { reading, seen, entered }]) =>
        own.has(name) && !isEqual(reading.error ? entered : reading.value, seen),
    )
  }

  function problemsIn(values: Values): [string, string][] {
    const changed = new Map(changes())
    return fieldsFor(model, values).flatMap(({ name, optional, makeDefault }) => {
      const isMissing = recordId === undefined && !optional && !makeDefault && values[name] === null
      const problem =
        changed.get(name)?.reading.error ?? (isMissing ? 'It is required.' : undefined)
      return problem === undefined ? [] : [[name, problem] as [string, string]]
    })
  }

  function stateNow(): DraftState<S, Name> {
    const changed = changes()
    const given = valuesOf(changed)
    const blank = Object.fromEntries([...model.fields.keys()].map((name) => [name, null]))
    const values: Record<string, Json> =
      recordId === undefined ? defaults.around(given) : { ...blank, ...record, ...given }
    for (const [synonym, name] of model.synonyms) values[synonym] = values[name] ?? null
    const problems = problemsIn(values)
    const shown = problems.filter(([name]) => showsAllErrors || edits.has(name))
    const blamed = failure?.field === undefined ? {} : { [failure.field]: describeFailure(failure) }
    return Object.freeze({
      values,
      errors: { ...blamed, ...Object.fromEntries(shown) },
      error: failure,
      changed: changed.map(([name]) => name),
      valid: problems.length === 0,
      loading,
      saving: saves > 0,
    }) as unknown as DraftState<S, Name>
  }

  function publish(): void {
    state = stateNow()
    states.next(state)
  }

  function onRecord(found: Values | undefined): void {
    if (!loading && (!found || found === record)) return
    names.learn(found)
    record = found
    loading = false
    const context = { model: model.name, id: parseId(model, recordId) }
    if (!found) failure = new FieldwiseError('not-found', 'There is no such record.', context)
    // What was set before the record arrived was meant to replace whatever it held.
    for (const [name, edit] of edits) {
      if (edit.seen === undefined) edits.set(name, { ...edit, seen: found?.[name] })
    }
    publish()
  }

  function onFailure(error: FieldwiseError): void {
    loading = false
    failure = error
    publish()
  }

  async function load(): Promise<void> {
    if (loading) await members.get(recordId).then((found) => loading && onRecord(found), onFailure)
  }

  async function store(): Promise<Values> {
    await load()
    const changed = changes()
    const [[field, problem] = []] = problemsIn(state.values as Values)
    if (problem !== undefined) {
      const context = { model: model.name, id: record?.id as string | undefined, field }
      throw new FieldwiseError('invalid-value', `"${field}" cannot be saved. ${problem}`, context)
    }
    const given = valuesOf(changed)
    const seen = Object.fromEntries(changed.map(([name, edit]) => [name, edit.seen ?? null]))
    const before = new Map(edits)
    const drawn = fieldsFor(model, state.values as Values).map(({ name }) => [
      name,
      defaults.drawn[name],
    ])
    const saved = (await (recordId === undefined
      ? members.insert({ ...Object.fromEntries(drawn), ...given })
      : writeOver(engine, model, recordId, seen, given))) as Values
    // What the user entered meanwhile is now a change to what was saved.
    for (const [name, edit] of edits) {
      if (edit === before.get(name)) edits.delete(name)
      else
        edits.set(name, { ...edit, seen: name in given ? given[name] : (edit.seen ?? saved[name]) })
    }
    recordId ??= saved.id
    names.learn(saved)
    record = saved
    return saved
  }

  /** Saves take turns, so that a double click inserts one record. */
  function save(): Promise<RecordOf<S, Name>> {
    saves++
    failure = undefined
    publish()
    const saving = lastSave
      .then(store)
      .catch((error: FieldwiseError) => {
        failure = error
        showsAllErrors = true
        throw error
      })
      .finally(() => {
        saves--
        publish()
      })
    lastSave = saving.catch(ignore)
    return saving as Promise<RecordOf<S, Name>>
  }

  function set(entries: object): void {
    enter(entries)
    if (failure?.field !== undefined) failure = undefined
    publish()
  }

  function reset(): void {
    edits.clear()
    defaults = new Defaults(model)
    showsAllErrors = false
    failure = undefined
    set(recordId === undefined ? initial : {})
  }

  function inputFor(label: string): InputProps {
    const field = fieldNamed(label)
    const { values, errors } = state as unknown as {
      values: Values
      errors: Record<string, string>
    }
    const edit = edits.get(field.name)
    const value = edit ? edit.reading.value : values[field.name]
    return {
      ...shownProps(field, value, edit?.entered, errors[field.name]),
      onChange: (event) => set({ [label]: enteredBy(event) ?? null }),
    }
  }

  const state$ = new Observable<DraftState<S, Name>>((subscriber) => {
    let isWatching = false
    const watch = (): void => {
      if (isWatching || recordId === undefined) return
      isWatching = true
      subscriber.add(names.follow(engine))
      subscriber.add(members.watchOne(recordId).subscribe({ next: onRecord, error: onFailure }))
    }
    states.subscribe(subscriber)
    subscriber.add(states.subscribe(watch))
    subscriber.next(state)
    watch()
  })

  return {
    get state() {
      return state
    },
    state$,
    actions: { set, save, reset, field: inputFor as DraftBinding<S, Name>['actions']['field'] },
    load,
    isFor: (other, otherId) =>
      other === collection && (otherId == null ? id == null : id != null && names.has(otherId)),
  }
}

function valuesOf(edits: readonly [string, Edit][]): Values {
  return Object.fromEntries(edits.map(([name, { reading }]) => [name, reading.value]))
}
