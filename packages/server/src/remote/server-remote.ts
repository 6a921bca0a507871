import type {
  HttpOptions,
  PullPage,
  PullRequest,
  Remote,
  RemoteCall,
  RemoteRecord,
  Unreadable,
} from '@fieldwise/client'
import { OWN_SERVER } from '@fieldwise/client'
import { FieldwiseError, type RecordAddress, type SchemaInfo } from '@fieldwise/core'
import { MAX_ADDRESSES, MAX_MARKS, type ReadMessage } from '../protocol/messages.ts'
import { checkRecords, decodeRecord, expectReply } from './decode.ts'
import { Endpoint } from './endpoint.ts'
import { Pages } from './pages.ts'
import { pushGroups } from './push-groups.ts'

/** Where `serverRemote` finds its server, and how it logs in. */
export interface ServerRemoteOptions extends HttpOptions {
  /** Where the server's handler is mounted, such as `/sync`. */
  readonly url: string | URL
}

const BATCH_SIZE = 1_000

/** Syncs with a Fieldwise server: transactions land whole and once, and news arrives live. */
export function serverRemote(options: ServerRemoteOptions): Remote {
  if (typeof options?.url !== 'string' && !(options?.url instanceof URL)) {
    throw new FieldwiseError('invalid-option', "Give serverRemote the server's address as url.")
  }
  return {
    connect(schema) {
      const endpoint = new Endpoint(String(options.url), options)
      const pages = new Pages(endpoint, schema.version)
      // The marks of reads that hid a record, until a pull has shown them to the server.
      const readMarks = new Set<string>()
      return {
        feeds: ['server'],
        merges: true,
        ...OWN_SERVER,
        batchSize: BATCH_SIZE,
        precision: () => 0,
        pull: (request, call) => pull(pages, schema, request, readMarks, call),
        read: (addresses, call) => read(endpoint, schema, addresses, readMarks, call),
        push: (groups, call) => pushGroups(endpoint, schema, groups, call),
        listen: (notify, call) => endpoint.listen(notify, call),
      }
    },
  }
}

async function pull(
  pages: Pages,
  schema: SchemaInfo,
  { cursor, full, marks: pushMarks = [] }: PullRequest,
  readMarks: Set<string>,
  call: RemoteCall,
): Promise<PullPage> {
  const marks = [...pushMarks, ...readMarks]
  const reply = await pages.get(
    typeof cursor === 'string' && !full ? cursor : undefined,
    marks.length ? marks.slice(-MAX_MARKS) : undefined,
    call,
  )
  expectReply(typeof reply.cursor === 'string' && typeof reply.more === 'boolean')
  for (const mark of marks) readMarks.delete(mark)
  const records: RemoteRecord[] = []
  const unreadable: Unreadable[] = []
  for (const wire of checkRecords(reply.records)) {
    const model = schema.models.get(wire.model)
    if (!model) continue
    const record = decodeRecord(model, wire)
    if ('error' in record) unreadable.push(record)
    else records.push(record)
  }
  return {
    records,
    unreadable,
    cursor: reply.cursor,
    more: reply.more,
    total: typeof reply.total === 'number' ? reply.total : undefined,
    startsListing: reply.startsListing === true,
    endsListing:
      reply.endsListing === true
        ? { models: [...schema.models.keys()], absent: 'drop' }
        : undefined,
  }
}

async function read(
  endpoint: Endpoint,
  schema: SchemaInfo,
  wanted: readonly RecordAddress[],
  readMarks: Set<string>,
  call: RemoteCall,
): Promise<(RemoteRecord | Unreadable)[]> {
  const records: (RemoteRecord | Unreadable)[] = []
  while (records.length < wanted.length) {
    const addresses = wanted
      .slice(records.length, records.length + MAX_ADDRESSES)
      .map(({ model, id }) => ({ model, id }))
    const message: ReadMessage = { schema: schema.version, addresses }
    const reply = await endpoint.request('read', call, JSON.stringify(message))
    for (const wire of checkRecords(reply.records, addresses.length)) {
      const model = schema.models.get(wire.model)
      expectReply(model !== undefined)
      if (wire.outside && typeof reply.mark === 'string') readMarks.add(reply.mark)
      records.push(decodeRecord(model, wire))
    }
  }
  return records
}
