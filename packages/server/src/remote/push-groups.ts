import {
  type PushOutcome,
  type RemoteCall,
  type Write,
  type WriteGroup,
  wasNeverSent,
} from '@fieldwise/client'
import {
  FieldwiseError,
  isObject,
  type ModelInfo,
  type SchemaInfo,
  SyncError,
} from '@fieldwise/core'
import type { WireEdit, WireOutcome, WireWrite } from '../protocol/messages.ts'
import { checkRecords, decodeRecord, expectReply } from './decode.ts'
import type { Endpoint } from './endpoint.ts'

/** Under what proxies commonly allow. Only a single larger group makes a larger request. */
const REQUEST_BYTES = 900_000

interface Encoded {
  readonly group: WriteGroup
  readonly json: string
  readonly bytes: number
}

const encoder = /* @__PURE__ */ new TextEncoder()

/** Sends the groups in as many requests as they need, and never splits one. */
export async function pushGroups(
  endpoint: Endpoint,
  schema: SchemaInfo,
  groups: readonly WriteGroup[],
  call: RemoteCall,
): Promise<PushOutcome[]> {
  const outcomes: PushOutcome[] = []
  const batches = intoBatches(groups.map(encodeGroup))
  for (let batch = batches.shift(); batch; batch = batches.shift()) {
    try {
      outcomes.push(...(await send(endpoint, schema, batch, call)))
    } catch (error) {
      if (!(error instanceof FieldwiseError)) throw error
      const status = (error instanceof SyncError && error.status) || 0
      if (status === 413 && batch.length > 1) {
        batches.unshift(batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1))
      } else if (status === 413) {
        const reason = `This transaction is too large to send. ${error.message} Make smaller ones.`
        outcomes.push({ status: 'rejected', reason, isTooLarge: true })
      } else {
        const untouched = wasNeverSent(error) || (status >= 400 && status < 500)
        for (const _ of batch) outcomes.push({ status: 'failed', error, untouched })
        for (const _ of batches.flat()) outcomes.push({ status: 'failed', error, untouched: true })
        break
      }
    }
  }
  return outcomes
}

async function send(
  endpoint: Endpoint,
  schema: SchemaInfo,
  batch: readonly Encoded[],
  call: RemoteCall,
): Promise<PushOutcome[]> {
  const head = JSON.stringify({
    schema: schema.version,
    // Pulls pass over a record while its group is in doubt, so the answer must hold all of it.
    partial: !batch.some(({ group }) => group.inDoubt),
    replica: call.replica,
  })
  const body = `${head.slice(0, -1)},"groups":[${batch.map(({ json }) => json)}]}`
  if (batch.some(({ bytes }) => bytes > REQUEST_BYTES)) await checkFits(endpoint, body, call)
  const { outcomes, mark } = await endpoint.request('push', call, body)
  expectReply(Array.isArray(outcomes) && typeof mark === 'string')
  return batch.map(({ group }, index) => decodeOutcome(schema, group, outcomes[index], mark))
}

/** A server that cuts an upload short looks like a network fault, which would be retried for good. */
async function checkFits(endpoint: Endpoint, body: string, call: RemoteCall): Promise<void> {
  const { bodyBytes } = await endpoint.request('limits', call)
  if (typeof bodyBytes !== 'number' || encoder.encode(body).length <= bodyBytes) return
  throw new SyncError('limit', `The server takes at most ${bodyBytes} bytes.`, { status: 413 })
}

function intoBatches(groups: readonly Encoded[]): Encoded[][] {
  const batches: Encoded[][] = []
  let bytes = Infinity
  for (const group of groups) {
    if (bytes + group.bytes > REQUEST_BYTES) {
      batches.push([])
      bytes = 0
    }
    batches.at(-1)?.push(group)
    bytes += group.bytes
  }
  return batches
}

function encodeGroup(group: WriteGroup): Encoded {
  const json = JSON.stringify({ key: group.key, writes: group.writes.map(encodeWrite) })
  return { group, json, bytes: encoder.encode(json).length }
}

function encodeWrite({ type, model, id, stamp, edits, whole }: Write): WireWrite {
  const encoded: Record<string, WireEdit> = {}
  for (const [field, edit] of Object.entries(edits)) {
    encoded[field] = {
      value: edit.value,
      stamp: edit.stamp === stamp ? undefined : edit.stamp,
      base: edit.base ?? undefined,
      baseStamp: edit.baseStamp || undefined,
    }
  }
  return { type, model, id, stamp, edits: encoded, whole }
}

function decodeOutcome(
  schema: SchemaInfo,
  { writes }: WriteGroup,
  outcome: WireOutcome | undefined,
  mark: string,
): PushOutcome {
  expectReply(isObject(outcome))
  if (outcome.status === 'stored') {
    const { losses = [] } = outcome
    expectReply(Array.isArray(losses) && losses.every(isObject))
    const records = checkRecords(outcome.records, writes.length).map((record, index) => {
      expectReply(record.model === writes[index]?.model && record.id === writes[index].id)
      return decodeRecord(schema.models.get(record.model) as ModelInfo, record)
    })
    return { status: 'stored', records, losses: outcome.losses, mark }
  }
  expectReply(typeof outcome.reason === 'string')
  if (outcome.status === 'rejected') {
    const fields = Array.isArray(outcome.fields) ? outcome.fields : undefined
    return { status: 'rejected', reason: outcome.reason, fields }
  }
  const { model, id } = writes[0] ?? {}
  const error = new SyncError('remote', outcome.reason, { model, id })
  return { status: 'failed', error, untouched: true }
}
