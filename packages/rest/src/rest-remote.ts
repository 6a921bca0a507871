import { createHttp, type Remote, type RemoteConnection } from '@fieldwise/client'
import { DEVELOPMENT, type SchemaInfo } from '@fieldwise/core'
import type { HintSource, RestOptions } from './config/options.ts'
import { columnOf, createResource, pathOf, type Resource, refuseOption } from './config/resource.ts'
import { routedOptionIn } from './config/routed-options.ts'
import { concurrently } from './read/concurrently.ts'
import { Feed } from './read/feed.ts'
import { currentRecord } from './read/read.ts'
import { isResultOf } from './write/lost-create.ts'
import { push } from './write/push.ts'

/** Writes per push. A crash leaves at most this many in doubt. */
const BATCH_SIZE = 100

/** Syncs with a REST API as it is: one collection per model, with no change on the server. */
export function restRemote(options: RestOptions): Remote {
  return {
    connect(schema) {
      const resources = resourcesOf(schema, options)
      const routed = DEVELOPMENT && routedOptionIn(options)
      if (routed) refuseOption(`The option ${routed} needs routedRemote in place of restRemote.`)
      return connectionTo(resources, options)
    },
  }
}

export function connectionTo(
  resources: ReadonlyMap<string, Resource>,
  options: RestOptions,
): RemoteConnection {
  const { concurrency = 4 } = options

  if (DEVELOPMENT && !(concurrency >= 1)) refuseOption('concurrency must be at least 1.')
  const resourceOf = (model: string): Resource => resources.get(model) as Resource
  const feeds = new Map([...resources].map(([name, resource]) => [name, new Feed(resource)]))

  return {
    feeds: [...feeds.keys()],
    merges: false,
    batchSize: BATCH_SIZE,
    pull: (request, call) => (feeds.get(request.feed) as Feed).pull(request, call),
    read: (addresses, call) =>
      concurrently(addresses, concurrency, ({ model, id }) =>
        currentRecord(resourceOf(model), id, call),
      ),
    push: (groups, call) => push(resources, groups, concurrency, call),
    precision: (model) => resourceOf(model).times.datestamp.precision,
    isResultOf: (write, record) =>
      write.model === record.model && isResultOf(resourceOf(write.model), write, record),
    owns: (model, field) => !!columnOf(resourceOf(model), field)?.options.readOnly,
    listen: (notify, call) =>
      (options.hints as HintSource | undefined)?.listen({ options, resources }, notify, call),
    isPartial(model) {
      const { filter, matches } = resourceOf(model).options
      return !!(filter || matches)
    },
  }
}

export function resourcesOf({ models }: SchemaInfo, options: RestOptions): Map<string, Resource> {
  if (typeof options.baseUrl !== 'string') refuseOption('restRemote needs a baseUrl.')
  const paths = new Map([...models].map(([name, model]) => [name, pathOf(model, options)]))
  const resources = new Map<string, Resource>()

  // Models share one client, and so one refresh after a 401, unless they have options of their own.
  const shared = createHttp(options)
  for (const [name, model] of models) {
    const own = options.resources?.[name]
    const differs = own?.headers ?? own?.fetch ?? own?.timeout ?? own?.maxReplyBytes
    const http = differs ? createHttp({ ...options, ...own }) : shared
    resources.set(name, createResource(model, options, http, paths, resources))
  }
  if (DEVELOPMENT) checkNames(resources, options)
  return resources
}

function checkNames(resources: ReadonlyMap<string, Resource>, options: RestOptions): void {
  for (const name of Object.keys(options.resources ?? {})) {
    if (resources.has(name)) continue
    refuseOption(`resources names "${name}". The models are ${[...resources.keys()].join(', ')}.`)
  }
  const owners = new Map<string, string>()
  for (const [name, { info, options }] of resources) {
    if (options.endpoints?.list !== undefined) continue
    const address = `${options.baseUrl} ${info.path.replace(/\/$/, '')}`
    const owner = owners.get(address)
    if (owner) refuseOption(`"${owner}" has the path "${info.path}" too. Change one of them.`, name)
    owners.set(address, name)
  }
}
