import { heldRecords, hintReader, type ListenCall } from '@fieldwise/client'
import type { GivenHint, HintApi, HintObservable, HintSource } from '../config/options.ts'

/** Gives the function that follows one hint. What makes no sense as a hint starts a whole sync. */
export function hintFollower(
  { resources }: HintApi,
  syncAll: () => void,
  call: ListenCall,
): (hint?: GivenHint | null) => Promise<void> {
  const read = hintReader(call, syncAll)
  return async (hint) => {
    const model = `${hint?.model}`
    const resource = resources.get(model)
    if (!resource) return syncAll()
    const { filter, matches, endpoints } = resource.options
    const id = /string|number/.test(typeof hint?.id) ? `${hint?.id}` : ''
    // Only a list tells whether a record is inside a filter, or which parent a new one has.
    const isListed = !id || (filter && !matches)
    const needsValues = /\{(?!id\})/.test(`${endpoints?.list} ${endpoints?.read}`)
    const isUnknown = needsValues && !(await heldRecords(call, model, [id]).catch(() => []))[0]
    read(model, isListed || isUnknown ? undefined : id)
  }
}

export function observed(hints: HintObservable): HintSource {
  return {
    listen(api, syncAll, call) {
      // When a source fails, the interval takes over.
      const subscription = hints.subscribe({ next: hintFollower(api, syncAll, call), error() {} })
      call.signal.addEventListener('abort', () =>
        typeof subscription === 'function' ? subscription() : subscription.unsubscribe(),
      )
    },
  }
}
