import type { Patch } from './bundle.ts'

export interface PlantedFault extends Patch {
  readonly name: string
  /** Where it shows soonest. */
  readonly remote: 'datestamps' | 'updatedAt' | 'none' | 'server'
  /** It takes generated schemas to catch. The others are for the single-model simulator. */
  readonly needsSchemas?: true
}

const SYNC = 'packages/client/src/sync'

/** Mistakes that sync engines have made. The simulator must catch each of them. */
export const PLANTED_FAULTS: readonly PlantedFault[] = [
  {
    name: 'letting a refusal drop more than the change that it blames',
    remote: 'none',
    needsSchemas: true,
    file: `${SYNC}/merge/refused.ts`,
    find: 'state.next = [...earlier, ...later]',
    replace: "state.next = type === 'update' ? earlier : [...earlier, ...later]",
  },
  {
    name: "taking a create's defaults for edits",
    remote: 'none',
    needsSchemas: true,
    file: `${SYNC}/merge/pulled.ts`,
    find: 'edit.stamp ? edit : undefined',
    replace: 'edit.stamp ? edit : { ...edit, stamp: create.stamp, value: edit.value ?? null }',
  },
  {
    name: 'sending a delete before the edits that let go of its record',
    remote: 'none',
    needsSchemas: true,
    file: `${SYNC}/push/plan.ts`,
    find: 'if (deletion !== root)',
    replace: 'if (false)',
  },
  {
    name: 'sending the temporary id of a record that was never created',
    remote: 'none',
    needsSchemas: true,
    file: `${SYNC}/push/prepare.ts`,
    find: 'if (keepsIds || !uncreated) return true',
    replace: 'if (true) return true',
  },
  {
    name: 'letting the cursor claim a record that was set aside',
    remote: 'server',
    needsSchemas: true,
    file: `${SYNC}/pull/take-in.ts`,
    find: "ledger.readAgain({ model, id }, 'aside')",
    replace: 'void 0',
  },
  {
    name: 'acknowledging by record, so that an edit made in flight counts as sent',
    remote: 'datestamps',
    file: `${SYNC}/merge/attempts.ts`,
    find: 'step.landed.push(attempt)',
    replace: 'step.landed.push(attempt); step.state.next = []',
  },
  {
    name: 'moving the cursor outside the transaction that stores its records',
    remote: 'server',
    file: `${SYNC}/pull/pull.ts`,
    find: 'const { recordsPerCommit =',
    replace: 'await run.write(async ({ draft }) => finish(draft)); const { recordsPerCommit =',
  },
  {
    name: 'ignoring a tombstone',
    remote: 'server',
    file: `${SYNC}/merge/pulled.ts`,
    find: 'base.exists = !remote.deleted',
    replace: 'base.exists = true',
  },
  {
    name: 'writing before reading',
    remote: 'datestamps',
    file: `${SYNC}/synchronize.ts`,
    find: 'await repeatInDoubt(run)',
    replace: 'await push(run)',
  },
  {
    name: 'letting the older edit win',
    remote: 'datestamps',
    file: 'packages/core/src/merge.ts',
    find: 'return mine >= theirs',
    replace: 'return true',
  },
  {
    name: 'dropping the losing value without a word',
    remote: 'updatedAt',
    file: `${SYNC}/merge/merge-fields.ts`,
    find: "winner === 'stored' && loser",
    replace: 'false',
  },
  {
    name: 'dropping the edits of a deleted record without a word',
    remote: 'none',
    file: `${SYNC}/merge/losses.ts`,
    find: 'isEmpty(lost) && !isForced',
    replace: '!isForced',
  },
  {
    name: 'not looking for a create whose reply was lost',
    remote: 'none',
    file: `${SYNC}/pull/lost-creates.ts`,
    find: '!open[0]',
    replace: 'true',
  },
  {
    name: 'repeating a push under a new key',
    remote: 'server',
    file: `${SYNC}/push/push.ts`,
    find: 'remote.push(wire, call)',
    replace: 'remote.push(wire.map((it) => ({ ...it, key: engine.platform.randomId() })), call)',
  },
  {
    name: 'leaving references behind when the API assigns an id',
    remote: 'none',
    file: `${SYNC}/merge/repoint.ts`,
    find: 'if (!field?.reference) return value',
    replace: 'if (true) return value',
  },
  {
    name: 'splitting a transaction',
    remote: 'server',
    file: `${SYNC}/push/plan.ts`,
    find: '!!transaction && isExact && !stubborn.has(transaction)',
    replace: 'false',
  },
  {
    name: 'not repairing a lost race',
    remote: 'datestamps',
    file: `${SYNC}/merge/merge-fields.ts`,
    find: 'if (!hasLostRace) take(',
    replace: 'if (true) take(',
  },
  {
    name: 'trusting a slow clock over the value that an edit replaced',
    remote: 'datestamps',
    file: 'packages/core/src/merge.ts',
    find: 'const madeAt = competes ?',
    replace: 'const madeAt = true ?',
  },
  {
    name: 'merging a set as one value',
    remote: 'updatedAt',
    file: 'packages/core/src/merge.ts',
    find: 'theyChanged ? field.combine(sides) :',
    replace: 'false ? field.combine(sides) :',
  },
  {
    name: 'sending a value back and forth when the API trims it',
    remote: 'none',
    file: `${SYNC}/merge/plain-remote.ts`,
    find: 'if (uncertain)',
    replace:
      "if (Object.values(edits ?? {}).some(({ value }) => String(value).endsWith(' '))) state.next = [{ type: 'update', stamp: attempt.stamp, edits }, ...state.next]; if (uncertain)",
  },
  {
    name: 'letting an edit undo a delete',
    remote: 'server',
    file: 'packages/server/src/write/merge-write.ts',
    find: 'const isSilent =',
    replace: "if (write.type === 'update') return { deleted: false }; const isSilent =",
  },
]
