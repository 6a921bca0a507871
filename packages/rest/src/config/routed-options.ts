import type { RestOptions } from './options.ts'

/** The name of an option that only `routedRemote` has the code for, if one is given. */
export function routedOptionIn({ hints, resources = {} }: RestOptions): string | undefined {
  if (hints && 'subscribe' in hints) return 'hints'
  for (const [model, own] of Object.entries(resources)) {
    const given = [own, ...Object.values(own.fields ?? {})].flatMap((each) => Object.entries(each))
    const [name] =
      given.find(
        ([key, value]) =>
          value !== undefined && /^(endpoints?|query|softDelete|from|on|add|remove)$/.test(key),
      ) ?? []
    if (name) return `"${name}" of ${model}`
  }
  return undefined
}
