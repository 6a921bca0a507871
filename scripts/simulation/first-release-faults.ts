/** A kind of fault that the first release has, and how a shrunk history shows it. */
export interface FaultKind {
  readonly name: string
  /** A seed whose shrunk history shows it. Model-labelled, from reading that history. */
  readonly seed?: number
  readonly rule: RegExp
  /** A search plays only the stories whose descriptions match all of these. */
  readonly shows: readonly RegExp[]
  /** Must match what was broken. */
  readonly detail?: RegExp
  /** What would make a shrunk history another kind. */
  readonly lacks?: RegExp
}

const SERVER = /Remote: server/
const REST = /Remote: (datestamps|updatedAt|none)/
const TWO_INSERTS = /(\w) inserts (\S+) [\s\S]*\. (?!\1)\w inserts \2 /

export const FIRST_RELEASE_FAULTS: readonly FaultKind[] = [
  {
    name: "Another device's record is taken for a create in doubt",
    seed: 43610,
    rule: /An edit arrives/,
    shows: [REST, TWO_INSERTS, /(\w) inserts \w+[-(].*\n.* \1 syncs; write 0 (is lost|gets a 500)/],
    lacks: /deletes/,
  },
  {
    name: 'A transaction lands half',
    seed: 22899,
    rule: /lands whole/,
    shows: [
      SERVER,
      /(\w) deletes (\S+)\n[\s\S]*\. (?!\1)\w in one transaction.*adds \d+ to \2\..*adds/,
    ],
  },
  {
    name: 'A record stays missing after access is regained',
    seed: 16219,
    rule: /holds all that/,
    shows: [/B (sets|adds).*\n.* B syncs; write 0 arrives while its user is in no group/],
    lacks: /release/,
  },
  {
    name: 'A refused edit deletes its orphan',
    rule: /refused step/,
    shows: [
      /(parent|link) [^;\n]*deleteOrphans/,
      /inserts (\S+) .*(parent|link):[\s\S]*sets \1\.\2 .*\n.*refuse writes of \1\n/,
    ],
    lacks: /deletes/,
    detail: /set of/,
  },
  {
    name: 'A chosen id cannot be inserted again',
    seed: 26455,
    rule: /insert takes effect/,
    shows: [
      /server|soft deletes/,
      /(\w) deletes (\S+)\n.* \1 syncs\n[\s\S]*\. (?!\1)\w inserts \2 /,
    ],
    lacks: /write \d|discards/,
  },
  {
    name: 'A delete overtakes the move of its children',
    rule: /A delete waits/,
    shows: [
      /parent [^;\n]*foreignKey=cascade/,
      /(\w) sets \S+\.parent .*\n.* \1 deletes .*\n.* \1 syncs; write 0 gets a 500/,
    ],
    lacks: /soft deletes|refuse|bad/,
  },
  {
    name: 'A restore under a new id strands its links',
    rule: /References follow/,
    shows: [
      REST,
      /alphas \(assigned/,
      /key ref to alphas onDelete=cascade/,
      /deletes (alpha\d+)\n[\s\S]*syncs[\s\S]*restores \1\b.*\n?.*restores \w+\(\1/,
    ],
  },
  {
    name: 'A circle of creates stores a temporary id',
    rule: /temporary id/,
    shows: [
      REST,
      /assigned[\s\S]*assigned/,
      /inserts (\w+) \{parent:(\w+)(.*\n(?!.*syncs))*.*sets \2\.link to \1\n/,
    ],
    lacks: /deletes|discards|exports|refuse|bad/,
  },
  {
    name: 'An edit after a create in doubt is lost unlisted',
    seed: 26819,
    rule: /An edit arrives/,
    shows: [
      SERVER,
      /(\w) inserts (\S+) .*\n.* \1 syncs; write 0 loses its reply\n(?=[\s\S]*\1 sets \2\.title)[\s\S]*remote deletes \2\n/,
    ],
  },
  {
    name: 'An old app misses edits of a record that it set aside',
    rule: /converge/,
    lacks: /custom/,
    shows: [
      SERVER,
      /release 1/,
      /sets (\S+)\.state to blocked[\s\S]*syncs[\s\S]*syncs[\s\S]*sets \1\.state to (done|plain)/,
    ],
  },
  {
    name: 'A create is taken for its lookalike',
    seed: 6357,
    rule: /insert takes effect/,
    shows: [REST, /\d' .*\n.*syncs; write [01] .*; write [01] /],
    lacks: /release/,
  },
  {
    name: 'Reapplying wipes the other keys of a map',
    rule: /Reapplying writes only/,
    shows: [
      SERVER,
      /reapply/,
      /(\w) sets (\S+)\.names.*\n.* \1 syncs; write 0 is lost[\s\S]*\. (?!\1)\w sets \2\.names[\s\S]*sets \2\.names/,
    ],
    detail: /= nothing/,
    lacks: /deletes/,
  },
  {
    name: 'A discard skews a counter',
    rule: /amount counts once/,
    shows: [
      SERVER,
      /refuse|bad/,
      /(\w) adds \d+ to (\S+?)\.[\s\S]*\1 syncs; write 0 loses its reply.*\n.* \1 discards \2[\s\S]*\1 adds/,
    ],
    detail: /= -1/,
  },
  {
    name: 'An insert that was withdrawn unsent overwrites a record',
    seed: 539,
    rule: /leaves no trace/,
    shows: [/inserts (\S+) [\s\S]*inserts \1 /],
    detail: / made /,
  },
  {
    name: "An insert's defaults wipe the remote's values",
    seed: 547,
    rule: /only what its user did/,
    shows: [TWO_INSERTS],
    detail: /= nothing/,
    lacks: /deletes|plain/,
  },
  {
    name: 'An imported create doubles its counter',
    seed: 2251,
    rule: /amount counts once/,
    shows: [SERVER, /imports/],
    detail: /= 2/,
    lacks: /adds/,
  },
  {
    name: 'An import keeps a record that is no longer shared',
    seed: 3471,
    rule: /holds only what/,
    shows: [/before it has a remote/],
  },
  {
    name: 'A counter in a map counts twice',
    seed: 1505,
    rule: /amount counts once/,
    shows: [REST, /loses its reply|gets a 502|app is killed/],
    detail: /votes\S+ = 2/,
    lacks: /imports|deletes/,
  },
  {
    name: "A new record inherits a deleted one's sharing",
    seed: 3123,
    rule: /Nobody sees/,
    shows: [/deletes[\s\S]*inserts/],
  },
  {
    name: 'A transaction past the limit is stuck for good',
    seed: 1835,
    rule: /past the limit/,
    shows: [/at most/],
  },
  {
    name: 'A refused delete leaves its cascade deleted',
    seed: 274,
    rule: /refused step/,
    shows: [REST, /onDelete=cascade/],
    detail: /delete of/,
  },
  {
    name: 'A create overtakes the delete that frees its unique value',
    seed: 1654,
    rule: /order of a user/,
    shows: [/unique/],
  },
  {
    name: 'Small transactions are refused as one',
    seed: 1783,
    rule: /within the limit/,
    shows: [/transaction[\s\S]*transaction/],
  },
  {
    name: 'An undone delete leaves a temporary id',
    seed: 960,
    rule: /temporary id/,
    shows: [/deletes/],
  },
  {
    name: 'An edit before a soft delete never arrives',
    seed: 144,
    rule: /keeps deleted rows/,
    shows: [/soft deletes/],
  },
  {
    name: 'A derived value outlives its function',
    seed: 266,
    rule: /derived field/,
    shows: [/functions/],
  },
  {
    name: 'A misspelt migration opens with empty data',
    seed: 431,
    rule: /misspelt/,
    shows: [/misspells/],
  },
  {
    name: 'Null in a new column blocks a record',
    seed: 29,
    rule: /does not fit/,
    shows: [REST, /rank/],
    detail: /"rank" is null/,
  },
  {
    name: 'The release before drops a new field of an unsent create',
    seed: 1891,
    rule: /An edit arrives/,
    shows: [/opens release 1/],
    detail: /(phone|rank) = /,
  },
  { name: 'An index outlives its sort key', seed: 266, rule: /sort key/, shows: [/functions/] },
  {
    name: 'An updated app never fetches what it set aside',
    seed: 215,
    rule: /holds all that/,
    shows: [/custom choice/, /blocked/],
    lacks: /rank/,
  },
]
