import { FieldwiseError } from '@fieldwise/core'
import { Observable } from 'rxjs'
import { checkedWrite } from '../api/checked-write.ts'
import type { Database } from '../api/typed-api.ts'
import { beforeCommit } from '../engine/before-commit.ts'
import { behind, type Engine } from '../engine/engine.ts'
import { ignore } from '../engine/gate.ts'
import { Latest } from '../engine/streams.ts'
import { isUnrecorded, unrecorded } from '../engine/unrecorded.ts'
import type { Draft } from '../records/draft.ts'
import { addressKey, isLive } from '../records/record.ts'
import { joinTyping, type Step, stepOf } from './step.ts'
import { type LeftValues, takeBack } from './take-back.ts'

/** What `undoHistory` gives. */
export interface UndoHistory {
  /** Takes back the latest step. Resolves to whether that changed anything. */
  undo(): Promise<boolean>
  /** Takes back the latest `undo`. */
  redo(): Promise<boolean>
  /** Emits the current state on subscribe, and then each change. */
  readonly state$: Observable<{ readonly canUndo: boolean; readonly canRedo: boolean }>
}

const MOST_STEPS = 100
/** After a longer pause, in milliseconds, typing in the same field is a new step. */
const PAUSE = 5000
/** Such a refusal would come again, and bar the way to the earlier steps. */
const FINAL = /^(invalid-value|already-exists|restricted|read-only)$/

const histories = /* @__PURE__ */ new WeakMap<Engine, UndoHistory>()

/** The writes that this tab makes from the first call on, as steps. Later calls give the same one. */
export function undoHistory(db: Database): UndoHistory {
  const { engine } = behind(db)
  const history = histories.get(engine) ?? record(engine)
  histories.set(engine, history)
  return history
}

function record(engine: Engine): UndoHistory {
  const done: Step[] = []
  const undone: Step[] = []
  const states = new Latest({ canUndo: false, canRedo: false })
  const left: LeftValues = new Map()
  let typedAt = -Infinity
  let lastMove: Promise<unknown> = Promise.resolve()

  function publish(): void {
    const [canUndo, canRedo] = [done.length > 0, undone.length > 0]
    if (canUndo === states.value.canUndo && canRedo === states.value.canRedo) return
    states.next({ canUndo, canRedo })
  }

  engine.commits$.subscribe(({ origin, changes }) => {
    for (const { table, id, after } of origin === 'local' ? changes : []) {
      const address = addressKey(table, after?.key ?? id)
      if (after && !isLive(after)) left.set(address, after.values)
      else left.delete(address)
    }
    const step = origin === 'local' && !isUnrecorded(engine) ? stepOf(engine.schema, changes) : []
    if (step.length === 0) return
    const now = engine.options.wallTime()
    const joined = now - typedAt < PAUSE ? joinTyping(done.at(-1) ?? [], step) : undefined
    if (joined) done.pop()
    if (done.push(joined ?? step) > MOST_STEPS) done.shift()
    typedAt = now
    undone.length = 0
    publish()
  })

  /** What taking a step back really did is the step that takes that back in turn. */
  async function move(from: Step[], to: Step[]): Promise<boolean> {
    let step: Step | undefined
    async function work(draft: Draft): Promise<Step> {
      // Chosen only now, so that it comes after the writes that were waiting.
      step = from.at(-1)
      await takeBack(draft, step ?? [], left)
      await beforeCommit(draft)
      return stepOf(engine.schema, draft.changes())
    }
    const drop = (): unknown => step && from.includes(step) && from.splice(from.indexOf(step), 1)
    try {
      const opposite = await unrecorded(engine, work, (marked) => checkedWrite(engine, marked))
      drop()
      if (opposite.length > 0) to.push(opposite)
      return opposite.length > 0
    } catch (error) {
      if (error instanceof FieldwiseError && FINAL.test(error.code)) drop()
      throw error
    } finally {
      typedAt = -Infinity
      publish()
    }
  }

  function inTurn(from: Step[], to: Step[]): Promise<boolean> {
    const moving = lastMove.then(() => move(from, to))
    lastMove = moving.catch(ignore)
    return moving
  }

  return Object.freeze({
    undo: () => inTurn(done, undone),
    redo: () => inTurn(undone, done),
    state$: new Observable<typeof states.value>((subscriber) => states.subscribe(subscriber)),
  })
}
