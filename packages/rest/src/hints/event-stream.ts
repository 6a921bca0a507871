import { createHttp, followEvents, type ListenCall } from '@fieldwise/client'
import type { GivenHint, HintApi, HintSource } from '../config/options.ts'
import { urlOf } from '../routed/config/urls.ts'
import { hintFollower } from './follow-hints.ts'

/** The options of `eventStream`. */
export interface EventStreamOptions {
  /** Turns an event's data into a hint, or into `null` to pass over it. Default: read it as JSON. */
  toHint?(data: string): GivenHint | null
  /** Milliseconds without a byte after which the stream is opened again. Give it if the API beats. */
  readonly silence?: number | undefined
}

/** Hints from server-sent events at a path below `baseUrl`, asked for with the remote's headers. */
export function eventStream(
  path: string,
  { toHint = JSON.parse, silence }: EventStreamOptions = {},
): HintSource {
  return {
    listen(api, syncAll, call) {
      const next = hintFollower(api, syncAll, call)
      follow(api, path, call, syncAll, silence, (data) => {
        const hint = toHint(data)
        if (hint) void next(hint)
      })
    },
  }
}

/** An event that cannot be read, and a gap between two streams, each start a whole sync. */
export function follow(
  { options }: HintApi,
  path: string,
  call: ListenCall,
  notify: () => void,
  silence: number | undefined,
  onData: (data: string) => void,
): void {
  const http = createHttp(options)
  const url = urlOf(options, path.replace(/^\//, ''))
  let hasOpened = false
  async function open(attempt: ListenCall): Promise<Response> {
    const response = await http.open(
      { method: 'GET', url, headers: { accept: 'text/event-stream' } },
      attempt,
    )
    if (response.ok && hasOpened) notify()
    hasOpened = true
    return response
  }
  function onEvent(data: string | undefined): void {
    try {
      if (data === undefined) notify()
      else onData(data)
    } catch {
      notify()
    }
  }
  void followEvents({ url, open, onEvent, silence }, call)
}
