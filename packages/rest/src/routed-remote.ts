import {
  type Http,
  type Remote,
  type RemoteConnection,
  type RemoteRecord,
  refusingWhatItLacks,
  type Unreadable,
} from '@fieldwise/client'
import type { SchemaInfo } from '@fieldwise/core'
import type { RestOptions } from './config/options.ts'
import { observed } from './hints/follow-hints.ts'
import { connectionTo, resourcesOf } from './rest-remote.ts'
import { addRouting } from './routed/add-routing.ts'
import { checkEndpoints } from './routed/config/check.ts'
import { type RenewableHttp, renewable } from './routed/config/login.ts'
import { lacks, parentOf, type RoutedResource } from './routed/config/resource.ts'
import { FlatFeed } from './routed/read/flat-feed.ts'
import { currentRecords } from './routed/read/lookup.ts'
import { NestedFeed } from './routed/read/nested-feed.ts'
import { isResultOf } from './routed/write/lost-create.ts'
import { push } from './routed/write/push.ts'

/**
 * `restRemote` for an API of any shape: it also takes endpoints and hints from any observable, and
 * checks answers more closely. Apps that do not import it do not load that code.
 */
export function routedRemote(options: RestOptions): Remote {
  return { connect: (schema) => connect(schema, options) }
}

function connect(schema: SchemaInfo, options: RestOptions): RemoteConnection {
  const { concurrency = 4, hints } = options
  const resources = resourcesOf(schema, options) as Map<string, RoutedResource>
  const resourceOf = (model: string): RoutedResource => resources.get(model) as RoutedResource
  // Models that share a client share its refresh.
  const clients = new Map<Http, RenewableHttp>()
  for (const resource of resources.values()) {
    const http = clients.get(resource.http) ?? renewable(resource.http, resource.options)
    clients.set(resource.http, http)
    addRouting(Object.assign(resource, { http, concurrency }))
  }
  for (const resource of resources.values()) checkEndpoints(resource)

  const feeds = new Map<string, FlatFeed | NestedFeed>()
  function addFeed(resource: RoutedResource): void {
    const parent = parentOf(resource)
    if (parent) addFeed(parent)
    if (resource.options.endpoints?.list === false) return
    feeds.set(resource.model.name, parent ? new NestedFeed(resource) : new FlatFeed(resource))
  }
  for (const resource of resources.values()) addFeed(resource)

  const plain = connectionTo(resources, {
    ...options,
    hints: hints && 'subscribe' in hints ? observed(hints) : hints,
  })
  const connection: RemoteConnection = {
    ...plain,
    feeds: [...feeds.keys()],
    feedBefore: (feed) => parentOf(resourceOf(feed))?.model.name,
    pull: (request, call) => (feeds.get(request.feed) as FlatFeed).pull(request, call),
    async read(addresses, call) {
      const records = new Map<string, (RemoteRecord | Unreadable)[]>()
      for (const name of new Set(addresses.map(({ model }) => model))) {
        const ids = addresses.filter(({ model }) => model === name).map(({ id }) => id)
        records.set(name, (await currentRecords(resourceOf(name), ids, call)).reverse())
      }
      return addresses.map(({ model }) => records.get(model)?.pop() as RemoteRecord)
    },
    push: (groups, call) => push(resources, groups, concurrency, call),
    isResultOf: (write, record) =>
      write.model === record.model && isResultOf(resourceOf(write.model), write, record),
    isPartial: (model) => !feeds.has(model) || !!plain.isPartial?.(model),
  }
  return refusingWhatItLacks(connection, (model, type, field) =>
    lacks(resourceOf(model), type, field),
  )
}
