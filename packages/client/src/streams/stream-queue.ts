/** HTTP/1.1 gives all of a browser's tabs six connections to a host. Half stay free for requests. */
const STREAMS_PER_ORIGIN = 3

const BEAT_EVERY = 2000
/** A listener that misses this many beats is taken to be frozen or gone. */
const MISSED_BEATS = 3
/** Time for those who are already in the queue to say so. */
const ROLL_CALL = 150

/** A listener that wants a stream. */
interface Place {
  readonly id: number
  /** When it joined. The longest wait goes first. */
  readonly since: number
  readonly database: string
}

type Message =
  | { readonly type: 'join' | 'beat' | 'leave'; readonly place: Place }
  | { readonly type: 'news'; readonly url: string }

export interface QueueListener {
  /** It is this listener's turn to hold a stream, or no longer. */
  onTurn(isTurn: boolean): void
  /** Another database's stream from the same address had news, and this one has no stream. */
  onNews(): void
}

export interface StreamQueue {
  /** Tells the databases that have no stream of their own. */
  passNews(): void
  leave(): void
}

/**
 * Shares out streams among tabs and workers: one to a database, and a few to an origin. Every
 * listener knows the whole queue and so works out the same turns. Web Locks would not do, as a
 * frozen tab keeps them and plain HTTP lacks them.
 */
export function joinStreamQueue(
  url: string,
  database: string | undefined,
  listener: QueueListener,
): StreamQueue {
  // Outside a browser there are no tabs, and connections are not scarce.
  if (typeof location === 'undefined' || typeof BroadcastChannel !== 'function') {
    listener.onTurn(true)
    return { passNews() {}, leave() {} }
  }
  const id = Math.random()
  const own: Place = { id, since: Date.now(), database: database ?? `${id}` }
  const others = new Map<number, { readonly place: Place; missed: number }>()
  const channel = new BroadcastChannel(`fieldwise-streams:1:${originOf(url)}`)
  const post = (message: Message): void => channel.postMessage(message)
  /** Among the listeners that are first for their database; -1 if this one is not. */
  let rank = -1
  let isCalled = false
  let hasLeft = false

  function takeStock(): void {
    if (!isCalled) return
    const places = [own, ...Array.from(others.values(), ({ place }) => place)]
    places.sort((a, b) => a.since - b.since || a.id - b.id)
    const hadTurn = hasTurn()
    rank = places
      .filter((place) => place === places.find((first) => first.database === place.database))
      .indexOf(own)
    if (hasTurn() !== hadTurn) listener.onTurn(!hadTurn)
  }

  const hasTurn = (): boolean => rank >= 0 && rank < STREAMS_PER_ORIGIN

  channel.onmessage = ({ data }: MessageEvent<Message>) => {
    if (data.type === 'news') {
      if (data.url === url && rank >= STREAMS_PER_ORIGIN) listener.onNews()
      return
    }
    if (data.type === 'leave') others.delete(data.place.id)
    else others.set(data.place.id, { place: data.place, missed: 0 })
    if (data.type === 'join') post({ type: 'beat', place: own })
    takeStock()
  }
  const rollCall = setTimeout(() => {
    isCalled = true
    takeStock()
    // Without a stream, no first event covers what happened before.
    if (rank >= STREAMS_PER_ORIGIN) listener.onNews()
  }, ROLL_CALL)
  const beating = setInterval(() => {
    post({ type: 'beat', place: own })
    for (const [key, other] of others) if (++other.missed > MISSED_BEATS) others.delete(key)
    takeStock()
  }, BEAT_EVERY)
  post({ type: 'join', place: own })

  return {
    passNews() {
      if (!hasLeft) post({ type: 'news', url })
    },
    leave() {
      if (hasLeft) return
      hasLeft = true
      clearTimeout(rollCall)
      clearInterval(beating)
      post({ type: 'leave', place: own })
      channel.close()
    },
  }
}

/** A custom `fetch` may take addresses that are no URL. */
function originOf(url: string): string {
  try {
    return new URL(url, location.href).origin
  } catch {
    return ''
  }
}
