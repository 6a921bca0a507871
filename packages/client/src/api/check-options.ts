import type { SchemaInfo } from '@fieldwise/core'
import { describeValue, FieldwiseError, isObject } from '@fieldwise/core'
import { checkWrites, declaresChecks } from '../checks/check-writes.ts'

const FUNCTIONS = ['user', 'now', 'logger']
const OPTIONS = ['schema', 'storage', 'remote', 'autoSync', 'activity', 'checks', ...FUNCTIONS]

/** For callers without types. A misspelt `user` or `autoSync` would otherwise do nothing, silently. */
export function checkOptions(options: unknown): void {
  if (!isObject(options)) refuse('createDatabase takes an object with a `schema` and a `storage`.')
  const { storage, remote, activity } = options as Record<
    string,
    Record<string, unknown> | undefined
  >
  for (const [name, value] of Object.entries(options)) {
    // `platform` is the simulator's.
    if (!OPTIONS.includes(name) && name !== 'platform') {
      refuse(`createDatabase has no option "${name}". Use: ${OPTIONS.join(', ')}.`)
    }
    if (FUNCTIONS.includes(name) && value != null && typeof value !== 'function') {
      refuse(`\`${name}\` is ${describeValue(value)}, but it must be a function.`)
    }
  }
  if (typeof storage?.open !== 'function') refuse("Give a `storage`, such as idbStorage('app').")
  if (activity != null && !activity.record) refuse('Give `activity: keepActivity()`, or none.')
  if (remote != null && typeof remote.connect !== 'function') {
    refuse("Give a `remote` such as restRemote({ baseUrl: '/api' }), or none.")
  }
}

function refuse(message: string): never {
  throw new FieldwiseError('invalid-option', message)
}

/** A bundle for production lacks the checks unless the app imports them, so a browser must ask. */
export function builtInChecks({ models }: SchemaInfo): object | undefined {
  const model = [...models.values()].find(declaresChecks)?.name
  if (model === undefined) return undefined
  if ((globalThis as { process?: { versions?: { node?: string } } }).process?.versions?.node)
    return checkWrites
  const message = 'It has limits or unique fields. Give createDatabase `checks: checkWrites`.'
  throw new FieldwiseError('invalid-option', message, { model })
}
