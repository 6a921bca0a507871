import { describeValue, FieldwiseError, isObject } from '@fieldwise/core'

const FUNCTIONS = ['user', 'now', 'logger']
const OPTIONS = ['schema', 'storage', 'remote', 'autoSync', 'activity', ...FUNCTIONS]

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
