import type { Draft } from '../records/draft.ts'
import type { Engine } from './engine.ts'

const writing = /* @__PURE__ */ new WeakMap<Engine, object>()

/** Runs a write that is not a step of the user's, such as an import. `write` is to pass `work` on. */
export async function unrecorded<T>(
  engine: Engine,
  work: (draft: Draft) => Promise<T>,
  write: (work: (draft: Draft) => Promise<T>) => Promise<T> = (marked) => engine.write(marked),
): Promise<T> {
  try {
    // Writes take turns, so the next commit after this work is its own.
    return await write((draft) => {
      writing.set(engine, work)
      return work(draft)
    })
  } finally {
    if (writing.get(engine) === work) writing.delete(engine)
  }
}

/** Whether the commit that is being announced came from `unrecorded`. */
export function isUnrecorded(engine: Engine): boolean {
  return writing.has(engine)
}
