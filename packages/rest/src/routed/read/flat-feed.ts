import type { PullPage, PullRequest, RemoteCall } from '@fieldwise/client'
import type { Resource } from '../../config/resource.ts'
import { Feed, toJson } from '../../read/feed.ts'
import { askAgainIf } from '../config/login.ts'
import type { RoutedResource } from '../config/resource.ts'
import { recallSeen } from '../config/seen.ts'
import { listOf } from './lists.ts'
import { pageOf } from './omitted.ts'

/** Pulls a model that has one list, and looks twice at what that list leaves out. */
export class FlatFeed {
  readonly #resource: RoutedResource
  readonly #list: Resource
  readonly #feed: Feed

  constructor(resource: RoutedResource) {
    this.#resource = resource
    this.#list = { ...resource }
    this.#feed = new Feed(this.#list)
  }

  async pull(request: PullRequest, call: RemoteCall): Promise<PullPage> {
    const resource = this.#resource
    const { habits } = resource
    const isTouched = this.#list.isTouched || resource.isTouched
    resource.isTouched = false
    Object.assign(this.#list, await listOf(resource, {}, call), { isTouched })
    recallSeen(habits, request.cursor)
    const hadRows = !!(request.cursor as { habits?: { pageSize: number } } | undefined)?.habits
      ?.pageSize
    const isEmptied = (page: PullPage): boolean =>
      hadRows && !!page.endsListing && habits.pageSize === 0
    const page = await askAgainIf(resource, call, () => this.#feed.pull(request, call), isEmptied)
    const records = await pageOf(resource, [...page.records, ...(page.unreadable ?? [])], call)
    return { ...page, ...records, cursor: toJson({ ...(page.cursor as object), habits }) }
  }
}
