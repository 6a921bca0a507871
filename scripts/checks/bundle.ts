import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from 'vite'
import { failOn } from './command.ts'
import { scratchFolder } from './package.ts'

interface Budget {
  readonly name: string
  readonly source: string
  /** Minified and gzipped. Without a limit the size is only shown. */
  readonly bytes?: number
  /** The size that we aim at, where it is missed and `bytes` only guards against growth. */
  readonly target?: number
  /** Modules that must stay out of this bundle. */
  readonly without: readonly RegExp[]
}

// Of the server's package, `fieldwise` holds only serverRemote and the protocol's constants.
const OPTIONAL_PARTS =
  /packages\/(devtools|testing|react|dexie|sqlite|cli|server(?!\/src\/(remote|protocol)))\//
const UNUSED_FEATURES =
  /packages\/server|schema\/(format|custom)-fields|client\/src\/derived|carry-stored/

/** What an app imports separately: how it does, and the modules that only that import may bring. */
const FEATURES: readonly (readonly [name: string, source: string, modules: RegExp])[] = [
  ['search', `export { search, watchSearch } from 'fieldwise'`, /src\/search\/|minisearch/],
  ['totals', `export { aggregate, watchAggregate } from 'fieldwise'`, /src\/totals\//],
  ['canWrite', `export { canWrite, watchCanWrite } from 'fieldwise'`, /src\/access\//],
  ['undo', `export { undoHistory } from 'fieldwise'`, /src\/undo\//],
  ['bulk writes', `export { upsert, updateMany, deleteMany } from 'fieldwise'`, /src\/bulk\//],
  ['adopt', `export { adopt } from 'fieldwise'`, /src\/adoption\//],
  [
    'activity',
    `export { activityOf, deletedOf, keepActivity } from 'fieldwise'`,
    /src\/activity\//,
  ],
  ['drafts', `export { draftOf } from 'fieldwise'`, /src\/forms\//],
  ['prose', `export const text = field.text`, /src\/text\/|node-diff3/],
  [
    'positions',
    `export { move } from 'fieldwise'; export const position = field.position`,
    /src\/order\/|fractional-indexing/,
  ],
  [
    'routedRemote',
    `export { routedRemote } from 'fieldwise/rest'`,
    /rest\/src\/routed\/(read|write)/,
  ],
  ['field.many', `export const many = field.many`, /query\/many/],
]

export const TYPICAL_APP: string = `import { field } from 'fieldwise'
  export const fields = [field.string, field.number, field.integer, field.boolean,
    field.dateTime, field.date, field.json, field.serverId, field.ref]
  export { createDatabase, defineSchema, model } from 'fieldwise'
  export { idbStorage } from 'fieldwise/idb'
  export { restRemote } from 'fieldwise/rest'`

const BUDGETS: readonly Budget[] = [
  {
    name: 'a typical app on fieldwise, /idb and /rest',
    source: TYPICAL_APP,
    bytes: 60_000,
    target: 35_000,
    without: [OPTIONAL_PARTS, UNUSED_FEATURES, ...FEATURES.map(([, , modules]) => modules)],
  },
  {
    name: 'every export of those three entries',
    source: `export * from 'fieldwise'
      export * from 'fieldwise/idb'
      export * from 'fieldwise/rest'`,
    without: [OPTIONAL_PARTS],
  },
  {
    name: 'mergeDatestamped alone',
    source: `export { mergeDatestamped } from 'fieldwise/core'`,
    bytes: 3_000,
    without: [/rxjs|packages\/(?!core\/)/],
  },
]

/** Bundles as an app would, with Vite, from the build and with its dependencies. */
async function bundle(source: string): Promise<{ bytes: number; modules: string[] }> {
  const root = scratchFolder('bundle')
  const input = join(root, 'app.js')
  writeFileSync(input, source)
  const result = await build({
    root,
    configFile: false,
    logLevel: 'warn',
    build: {
      write: false,
      modulePreload: false,
      rolldownOptions: { input, preserveEntrySignatures: 'strict' },
    },
  })
  const chunks = [result]
    .flat()
    .flatMap((built) => ('output' in built ? built.output : []))
    .filter((file) => file.type === 'chunk')
  return {
    bytes: chunks.reduce((sum, chunk) => sum + gzipSync(chunk.code, { level: 9 }).length, 0),
    modules: chunks.flatMap(({ modules }) =>
      Object.keys(modules).filter((path) => modules[path]?.renderedLength),
    ),
  }
}

export async function checkBundles(): Promise<string> {
  const lines: string[] = []
  const problems: string[] = []
  for (const { name, source, bytes: limit, target, without } of BUDGETS) {
    const { bytes, modules } = await bundle(source)
    lines.push(`${name}: ${kilobytes(bytes)}${limit ? ` (limit ${kilobytes(limit)})` : ''}`)
    if (target && bytes >= target) lines.push(`  The target of ${kilobytes(target)} is missed.`)
    if (limit && bytes >= limit) problems.push(`${name} is over its limit`)
    const unwanted = modules.filter((path) => without.some((pattern) => pattern.test(path)))
    problems.push(...unwanted.map((path) => `${name} pulls in ${path}`))
  }
  const typical = BUDGETS[0]?.source ?? ''
  const { bytes: bare } = await bundle(typical)
  for (const [name, source] of FEATURES) {
    const { bytes, modules } = await bundle(`${typical}\n${source}`)
    lines.push(`importing ${name} adds ${kilobytes(bytes - bare)}`)
    // Its own pattern must match, or a renamed folder would pass every check unseen.
    for (const [other, , pattern] of FEATURES) {
      const isBundled = modules.some((path) => pattern.test(path))
      if (isBundled === (other === name)) continue
      problems.push(`importing ${name} ${isBundled ? 'pulls in' : 'shows no module of'} ${other}`)
    }
  }
  if (problems.length > 0) failOn([...lines, ...problems])
  return lines.join('\n')
}

function kilobytes(bytes: number): string {
  return `${(bytes / 1000).toFixed(2)} kB`
}
