import type { Remote } from '@fieldwise/client'
import type { RestOptions } from './config/options.ts'
import { routedOptionIn } from './config/routed-options.ts'
import { restRemote } from './rest-remote.ts'
import { routedRemote } from './routed-remote.ts'

/** `restRemote` for Node, where size does not count: it turns to `routedRemote` by itself. */
export function nodeRestRemote(options: RestOptions): Remote {
  return (routedOptionIn(options) ? routedRemote : restRemote)(options)
}
