import { visible } from '../print/source-text.ts'
import type { Collection } from './collections.ts'
import type { Survey } from './describe.ts'
import type { Resource } from './describe-resource.ts'

/** What `--list` prints: each collection's path, and below it what it gives. */
export function printList({ resources, leftOut, document }: Survey): string {
  const entries = [
    ...resources.map((each) => ({ path: each.plan.collection.path, lines: linesOf(each) })),
    ...[...leftOut].map(([{ path }, reason]) => ({ path, lines: [`left out: ${reason}`] })),
  ].sort((a, b) => (a.path < b.path ? -1 : 1))
  const writable = resources.filter(({ whyReadOnly }) => whyReadOnly === undefined).length
  const lines = [
    ...entries.flatMap(({ path, lines }) => [path, ...lines.map((line) => `    ${line}`)]),
    ...document.unreached,
    `${entries.length} collections: ${writable} writable, ${resources.length - writable} read-only, ${leftOut.size} left out.`,
  ]
  return `${lines.map(visible).join('\n')}\n`
}

function linesOf({ name, endpoints, whyReadOnly, plan, doubts }: Resource): string[] {
  const verbs = (['create', 'update', 'delete'] as const).filter(
    (verb) => endpoints[verb] !== false,
  )
  const actions = actionsOf(plan.collection)
  return [
    `${name}: ${whyReadOnly === undefined ? verbs.join(', ') : `read-only, since ${whyReadOnly}`}`,
    ...(actions.length > 0 ? [`actions: ${actions.join(', ')}`] : []),
    ...doubts.map((doubt) => `open: ${doubt}`),
  ]
}

/** A POST below a record, where nothing can be read, is a step such as `submit`. */
function actionsOf({ below }: Collection): string[] {
  return [...below].filter(([, route]) => route.post && !route.get).map(([word]) => word)
}
