import type { Engine } from '../engine/engine.ts'
import type { Draft } from '../records/draft.ts'

/** A write of values that the app chose. It is checked last, so that it can swap unique values. */
export function checkedWrite<T>(engine: Engine, work: (draft: Draft) => Promise<T>): Promise<T> {
  return engine.write(async (draft) => {
    const result = await work(draft)
    await engine.options.checkWrite?.(draft)
    return result
  })
}
