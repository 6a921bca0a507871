import type { ModelInfo, Stamped } from '@fieldwise/core'
import type { Engine } from '../../engine/engine.ts'
import { keyPart, pastPrefix } from '../../records/index-key.ts'
import { indexName } from '../../records/layout.ts'
import { type Reader, scanAll } from '../../records/reader.ts'
import { stateOf } from '../../records/record-state.ts'
import type { RemoteCall } from '../../remote/remote.ts'
import type { StoredRecord } from '../../storage/stored-record.ts'

// Records as the remote last showed them, without unsent edits. These are functions that a remote
// imports, and not members of its call, so that a bundle holds only those that it uses.

/** The call that the client really lends. One made elsewhere, as by the probe, holds no records. */
export interface EngineCall extends RemoteCall {
  readonly engine?: Engine
}

/** Those with these ids, also if they are deleted or hidden. */
export function heldRecords(
  call: EngineCall,
  model: string,
  ids: readonly string[],
): Promise<Stamped[]> {
  return held(call, model, (reader) => reader.get(model, ids))
}

/** The ids of the live records whose reference points at this id. */
export async function heldReferrers(
  call: EngineCall,
  model: string,
  field: string,
  id: string,
): Promise<string[]> {
  const from = keyPart(id)
  const records = await held(call, model, (reader, info) =>
    scanAll(reader, model, { index: indexName(info, [field]), from, before: pastPrefix(from) }),
  )
  return records.map(({ values }) => values.id as string)
}

/** All that exist on the remote. */
export function allHeld(call: EngineCall, model: string): Promise<Stamped[]> {
  return held(call, model, async (reader, info) =>
    (await scanAll(reader, model, {})).filter(
      (record) => record.movedTo === undefined && stateOf(info, record).base.exists,
    ),
  )
}

async function held(
  { engine }: EngineCall,
  name: string,
  read: (reader: Reader, model: ModelInfo) => Promise<readonly (StoredRecord | undefined)[]>,
): Promise<Stamped[]> {
  const model = engine?.schema.models.get(name) as ModelInfo
  const records = (await engine?.store.read((reader) => read(reader, model))) ?? []
  return records.flatMap((record) =>
    !record || record.uncreated || record.movedTo !== undefined
      ? []
      : { ...stateOf(model, record).base, stamp: '' },
  )
}
