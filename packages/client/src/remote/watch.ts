import { type FieldwiseError, SyncError } from '@fieldwise/core'
import { type HttpRequest, unreachable } from './http-messages.ts'

/** Ends a request that is aborted or falls silent, even if a custom `fetch` ignores its signal. */
export interface Watch {
  readonly signal: AbortSignal
  /** Waits for one step. Each step gets the whole timeout, so a slow download is not cut off. */
  until<T>(step: Promise<T>, timeouts?: number): Promise<T>
  abort(reason: FieldwiseError): void
  stop(): void
}

export function startWatch(request: HttpRequest, outer: AbortSignal, timeout: number): Watch {
  const controller = new AbortController()
  const { signal } = controller
  let timer: ReturnType<typeof setTimeout> | undefined
  let interrupt: ((reason: unknown) => void) | undefined
  const abort = (reason: FieldwiseError): void => {
    interrupt?.(reason)
    controller.abort(reason)
  }
  const onAbort = (): void =>
    abort(new SyncError('aborted', 'The sync was aborted.', { cause: outer.reason }))
  const onSilence = (): void => abort(unreachable(request, `silent for ${timeout} ms`))
  if (outer.aborted) onAbort()
  outer.addEventListener('abort', onAbort)

  return {
    signal,
    abort,
    until: (step, timeouts = 1) =>
      new Promise((resolve, reject) => {
        clearTimeout(timer)
        timer = setTimeout(onSilence, Math.min(timeout * timeouts, 2 ** 31 - 1))
        interrupt = reject
        if (signal.aborted) reject(signal.reason)
        Promise.resolve(step).then(resolve, reject)
      }),
    stop() {
      clearTimeout(timer)
      outer.removeEventListener('abort', onAbort)
    },
  }
}
