import { type ModelInfo, NO_STAMP, type RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { NOTES, UNSENT } from '../records/layout.ts'
import { listConflict, listRejection } from '../records/list-entries.ts'
import { scanAll } from '../records/reader.ts'
import { addressKey, isLive } from '../records/record.ts'
import { type RecordState, stateOf, toStored } from '../records/record-state.ts'
import { lookUpAll, modelNamed } from '../records/references.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Effects, Strategy } from './merge/step.ts'
import { type RecordEvent, type Transition, transition } from './merge/transition.ts'

/** Records by `addressKey`, but for `pulled`, which can be millions. */
export interface Tally {
  pulled: number
  readonly pushed: Set<string>
  readonly conflicts: Set<string>
  readonly rejected: Set<string>
  readonly failed: Set<string>
}

export function emptyTally(): Tally {
  const none = (): Set<string> => new Set()
  return { pulled: 0, pushed: none(), conflicts: none(), rejected: none(), failed: none() }
}

/** A record that a ledger has open. */
export interface Entry {
  readonly model: ModelInfo
  /** As the draft holds it. */
  readonly record: StoredRecord
  state: RecordState
  /** The id that it has once the ledger is stored. */
  id: string
  readonly effects: Effects[]
  /** A change to what the app sees of it counts as pulled. */
  isPulled?: boolean
}

/** An entry that has been stored, with the row that it became. */
export interface Stored extends Entry {
  readonly after: StoredRecord | undefined
}

/** Where the notes on records to read again start. */
export const READ_AGAIN = 'read:'

/**
 * The I/O around `transition`. It opens records, passes events through them, and puts the states
 * and what they list in a draft. Nothing else in a sync changes a record that the device holds.
 */
export class Ledger {
  readonly draft: Draft
  readonly strategy: Strategy
  /** What this commit adds to the sync's result. */
  readonly tally: Tally = emptyTally()
  readonly #isLogging: boolean
  readonly #entries = new Map<string, Entry>()
  /** Notes by key, with `undefined` for one that goes. */
  readonly #notes = new Map<string, StoredRecord['values'] | undefined>()

  constructor(draft: Draft, strategy: Strategy, isLogging = false) {
    this.draft = draft
    this.strategy = strategy
    this.#isLogging = isLogging
  }

  open(model: ModelInfo, record: StoredRecord): Entry {
    const { id } = record
    const key = addressKey(model.name, id)
    const entry = this.#entries.get(key) ?? {
      model,
      record,
      id,
      state: stateOf(model, record),
      effects: [],
    }
    this.#entries.set(key, entry)
    return entry
  }

  /** Reads many records at once. The result finds each by the id that was asked for, or by its current one. */
  async load(
    addresses: Iterable<RecordAddress>,
  ): Promise<(at: RecordAddress) => Entry | undefined> {
    const held = await lookUpAll(this.draft, addresses)
    for (const [key, record] of [...held])
      if (record) held.set(addressKey(key.split('/')[0] as string, record.id), record)
    return ({ model, id }) => {
      const record = held.get(addressKey(model, id))
      return record && this.open(modelNamed(this.draft, model), record)
    }
  }

  /** Every record with something to send. */
  async unsent(): Promise<Entry[]> {
    const entries: Entry[] = []
    for (const model of this.draft.source.schema.models.values()) {
      for (const record of await scanAll(this.draft, model.name, { index: UNSENT }))
        entries.push(this.open(model, record))
    }
    return entries
  }

  apply(entry: Entry, event: RecordEvent): Transition {
    const { model, id } = entry
    const now = this.draft.source.now()
    const context = { model, id, now, strategy: this.strategy, isLogging: this.#isLogging }
    const result = transition(entry.state, event, context)
    entry.state = result.state
    entry.effects.push(result)
    if (result.readAgain) this.readAgain({ model: model.name, id }, result.readAgain)
    return result
  }

  /** The cursor must not claim a record that the device passed over, dropped or set aside. */
  readAgain({ model, id }: RecordAddress, why: 'now' | 'aside' | 'outside' = 'now'): void {
    this.note(READ_AGAIN + addressKey(model, id), { model, record: id, why })
  }

  note(key: string, values?: StoredRecord['values']): void {
    this.#notes.set(key, values)
  }

  /** Puts everything in the draft, and closes the entries. Gives those that had events. */
  async store(): Promise<Stored[]> {
    const { draft, tally } = this
    const stored: Stored[] = []
    const entries = [...this.#entries.values()]
    this.#entries.clear()
    for (const entry of entries) {
      const { model, record, state, id, effects } = entry
      if (!effects[0]) continue
      const after = toStored(model, record, state, draft.source.now())
      draft.put(model.name, record, after)
      const isChanged = isLive(after)
        ? !isLive(record) || after?.values !== record.values
        : isLive(record)
      if (entry.isPulled && isChanged) tally.pulled++
      stored.push({ model, record, state, id, effects, after })
      for (const { conflicts, rejections, decisions } of effects) {
        for (const conflict of conflicts) listConflict(draft, conflict)
        for (const rejection of rejections) await listRejection(draft, rejection)
        for (const decision of decisions)
          draft.events.push({ type: 'merge', model: model.name, id, ...decision })
        if (conflicts[0]) tally.conflicts.add(addressKey(model.name, id))
        if (rejections[0]) tally.rejected.add(addressKey(model.name, id))
      }
    }
    const keys = [...this.#notes.keys()]
    const rows = keys[0] ? await draft.get(NOTES, keys) : []
    for (const [i, id] of keys.entries()) {
      const values = this.#notes.get(id)
      if (values?.why !== undefined && values.why === rows[i]?.values.why) continue
      draft.put(NOTES, rows[i], values && { id, values: { id, ...values }, stamp: NO_STAMP })
    }
    this.#notes.clear()
    return stored
  }
}
