import { SyncError } from '@fieldwise/core'
import { ignore } from '../engine/gate.ts'

/** An event is only a hint, so one that is longer than this counts without its data. */
const LONGEST_EVENT = 65_536

/**
 * Reads one stream of server-sent events until it ends, `signal` aborts, or it has been silent for
 * `silence` milliseconds.
 */
export async function readEvents(
  open: (signal: AbortSignal) => Promise<Response>,
  onEvent: (data: string | undefined) => void,
  signal: AbortSignal,
  silence: number | undefined,
): Promise<void> {
  const controller = new AbortController()
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  let timer: ReturnType<typeof setTimeout> | undefined
  const stop = (): void => {
    controller.abort(new SyncError('aborted', 'The event stream was closed.'))
    // A custom `fetch` may ignore the signal.
    reader?.cancel().catch(ignore)
  }
  signal.addEventListener('abort', stop)
  try {
    const response = await open(controller.signal)
    reader = response.body?.getReader()
    const isStream = response.ok && response.headers.get('content-type')?.includes('event-stream')
    const decoder = new TextDecoder()
    const parse = eventParser(onEvent)
    while (reader && isStream && !controller.signal.aborted) {
      clearTimeout(timer)
      if (silence !== undefined) timer = setTimeout(stop, silence)
      const { value } = await reader.read()
      if (!value) return
      parse(decoder.decode(value, { stream: true }))
    }
  } finally {
    clearTimeout(timer)
    signal.removeEventListener('abort', stop)
    stop()
  }
}

/** Takes a stream's text in pieces that may be cut anywhere. */
export function eventParser(onEvent: (data: string | undefined) => void): (text: string) => void {
  let unfinished = ''
  let endedInReturn = false
  let data: string | undefined
  return (text) => {
    const rest = endedInReturn && text[0] === '\n' ? text.slice(1) : text
    if (text !== '') endedInReturn = text.endsWith('\r')
    const lines = (unfinished + rest).split(/\r\n?|\n/)
    unfinished = (lines.pop() as string).slice(0, 2 * LONGEST_EVENT)
    for (const line of lines) {
      if (line === '' && data !== undefined) {
        onEvent(data.length > LONGEST_EVENT ? undefined : data)
        data = undefined
      } else if (/^data(:|$)/.test(line)) {
        const value = line.replace(/^data:? ?/, '')
        data = (data === undefined ? value : `${data}\n${value}`).slice(0, LONGEST_EVENT + 1)
      }
    }
  }
}
