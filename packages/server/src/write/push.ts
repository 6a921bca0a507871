import { AsyncResource } from 'node:async_hooks'
import type { ReshareRunner } from '../access/reshare-runner.ts'
import type { Viewer } from '../access/viewer.ts'
import { createBatcher } from '../batcher.ts'
import { digest } from '../digest.ts'
import { markOf } from '../feed/cursor.ts'
import { describeError } from '../log.ts'
import { type CheckedPush, isWrite } from '../protocol/check-message.ts'
import type { PushReply, WireOutcome } from '../protocol/messages.ts'
import type { Store } from '../store.ts'
import { applyPushes, type Push } from './apply-pushes.ts'
import type { Policy } from './author.ts'
import { type Committed, inWorkspace } from './commit.ts'
import { Refusal } from './refusal.ts'

type Pushed = Committed<WireOutcome[]>

/** The writes from which a transaction takes no further push. */
const BATCH_WRITES = 500
/** How long a reply waits for a reshare job, in milliseconds. A device waits for 30 seconds. */
const RESHARE_WAIT = 20_000

const MALFORMED = new Refusal(
  'A write must be { type, model, id, stamp, edits }, with valid stamps.',
)
const BROKE_CONSTRAINT = new Refusal("The change breaks a constraint of the server's database.")

/** Gives the function that applies each group whole or not at all, and once however often it is sent. */
export function createPush(
  store: Store,
  policy: Policy,
  reshares: ReshareRunner,
): (viewer: Viewer, message: CheckedPush) => Promise<PushReply> {
  const hasHook = ({ groups }: Push): boolean =>
    groups.some(({ writes }) => writes.some(({ model }) => policy.hooks.has(model)))
  const inBatch = createBatcher<Push, Pushed>({
    run: async (pushes) =>
      pushes.length > 1 ? together(store, pushes) : [await isolating(pushes[0] as Push)],
    sizeOf: ({ groups }) => groups.reduce((sum, { writes }) => sum + writes.length, 1),
    fullAt: BATCH_WRITES,
  })

  return async (viewer, message) => {
    const push: Push = {
      store,
      policy: policy.hooks.size > 0 ? inThisContext(policy) : policy,
      viewer,
      sender: digest(viewer.user.userId, message.replica),
      isPartial: message.partial === true,
      groups: message.groups.map(({ key, writes: sent }) => {
        const writes = sent.filter(isWrite)
        return { key, writes, refusal: writes.length < sent.length ? MALFORMED : undefined }
      }),
    }
    // On PostgreSQL a slow hook holds up only its own push.
    const goesAlone = store.database.dialect === 'postgres' && hasHook(push)
    const { result, commit, reshare } = await (goesAlone ? isolating(push) : inBatch(push))
    if (reshare) await atMost(RESHARE_WAIT, reshares.run(reshare))
    return { outcomes: result, mark: markOf(viewer, commit) }
  }
}

/** Only the pushes that may have caused a job wait for it. */
async function together(store: Store, pushes: readonly Push[]): Promise<Pushed[]> {
  const { result, commit, reshare } = await inWorkspace(store, (space) =>
    applyPushes(store, space, pushes),
  )
  return result.map(({ outcomes, mayReshare }) => ({
    result: outcomes,
    commit,
    reshare: mayReshare ? reshare : undefined,
  }))
}

/** If the push breaks a constraint, halving finds the culprit. */
async function isolating(push: Push): Promise<Pushed> {
  const { store, groups } = push
  const alone = async (only: Push): Promise<Pushed> => (await together(store, [only]))[0] as Pushed
  try {
    return await alone(push)
  } catch (error) {
    if (store.database.classify(error) !== 'constraint') throw error
    if (groups.length <= 1) {
      store.log({ level: 'warn', event: 'constraint-broken', error: describeError(error) })
      return alone({
        ...push,
        groups: groups.map((group) => ({ ...group, refusal: BROKE_CONSTRAINT })),
      })
    }
    const first = await isolating({ ...push, groups: groups.slice(0, groups.length >> 1) })
    const second = await isolating({ ...push, groups: groups.slice(groups.length >> 1) })
    // Should both have left a job, the next sweep takes up the first.
    const reshare = second.reshare ?? first.reshare
    return { result: [...first.result, ...second.result], commit: second.commit, reshare }
  }
}

/** A hook sees the `AsyncLocalStorage` of its own request, whichever began the batch. */
function inThisContext(policy: Policy): Policy {
  const request = new AsyncResource('fieldwise-push')
  return { ...policy, inRequest: (run) => request.runInAsyncScope(run) }
}

function atMost(milliseconds: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds)
    void work.then(resolve).finally(() => clearTimeout(timer))
  })
}
