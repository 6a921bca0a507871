import type { Patch } from './bundle.ts'

export interface PlantedFault extends Patch {
  readonly name: string
  /** Where it shows soonest. */
  readonly remote: 'datestamps' | 'updatedAt' | 'none' | 'server'
}

const SYNC = 'packages/client/src/sync'

/** Mistakes that sync engines have made. The simulator must catch each of them. */
export const PLANTED_FAULTS: readonly PlantedFault[] = [
  {
    name: 'acknowledging by record, so that an edit made in flight counts as sent',
    remote: 'datestamps',
    file: `${SYNC}/settle.ts`,
    find: 'working.stamps[field] === attempt.stamps[field]',
    replace: 'true',
  },
  {
    name: 'moving the cursor outside the transaction that stores its records',
    remote: 'server',
    file: `${SYNC}/pull.ts`,
    find: 'await absorb(run, arrivals.slice(start), false, finish)',
    replace:
      'await absorb(run, [], false, finish); await absorb(run, arrivals.slice(start), false)',
  },
  {
    name: 'ignoring a tombstone',
    remote: 'server',
    file: `${SYNC}/merge-record.ts`,
    find: "if (remote.deleted && action !== 'restore') {",
    replace: 'if (false) {',
  },
  {
    name: 'writing before reading',
    remote: 'none',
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
    file: `${SYNC}/merge-fields.ts`,
    find: 'if (outcome.loser) lose(merge, field)',
    replace: 'if (false) lose(merge, field)',
  },
  {
    name: 'dropping the edits of a deleted record without a word',
    remote: 'none',
    file: `${SYNC}/merge-record.ts`,
    find: "if (action !== 'delete') listLostToDelete(",
    replace: 'if (false) listLostToDelete(',
  },
  {
    name: 'not looking for a create whose reply was lost',
    remote: 'none',
    file: 'packages/rest/src/write/lost-create.ts',
    find: 'mayBeOurs && hasValuesOf(resource, write, record)',
    replace: 'false',
  },
  {
    name: 'repeating a push under a new key',
    remote: 'server',
    file: `${SYNC}/send.ts`,
    find: "key: attempts[0]?.group ?? '',",
    replace: 'key: engine.platform.randomId(),',
  },
  {
    name: 'leaving references behind when the API assigns an id',
    remote: 'none',
    file: `${SYNC}/move-record.ts`,
    find: 'for (const relation of model.referrers) {',
    replace: 'for (const relation of []) {',
  },
  {
    name: 'splitting a transaction',
    remote: 'server',
    file: `${SYNC}/push.ts`,
    find: 'unitsOf(records, remote.merges)',
    replace: 'records.flatMap((record) => unitsOf([record], remote.merges))',
  },
  {
    name: 'not repairing a lost race',
    remote: 'datestamps',
    file: `${SYNC}/merge-fields.ts`,
    find: 'if (!hasLostRace) take(',
    replace: 'if (true) take(',
  },
  {
    name: 'trusting a slow clock over the value that an edit replaced',
    remote: 'server',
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
    file: `${SYNC}/settle.ts`,
    find: 'if (!sent || !edit) return',
    replace: "if (!sent || !edit || String(sent.value).endsWith(' ')) return",
  },
  {
    name: 'letting an edit undo a delete',
    remote: 'server',
    file: 'packages/server/src/write/merge-write.ts',
    find: 'const isSilent =',
    replace: "if (write.type === 'update') return { deleted: false }; const isSilent =",
  },
]
