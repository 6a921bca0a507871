import type { ApiDescription, ResourceDescription } from '../description/description.ts'
import type { Parts } from '../description/dialect.ts'
import { modelCode } from './model-code.ts'
import { isRouted, resourceCode, stampsCode } from './resource-code.ts'
import {
  Call,
  type Code,
  comment,
  layOut,
  literal,
  type Members,
  oneLine,
  unlessEmpty,
} from './source-text.ts'

/**
 * What a module exports beside `schema`. A `remote` is for pasting and editing, and is valid as
 * JavaScript too. `createRemote` takes overrides, so that the module can be generated again.
 */
export type RemoteExport = 'remote' | 'createRemote'

/** The options of `restRemote`, with whatever most resources share said once. */
interface RemoteCode {
  readonly baseUrl: string
  readonly dialect: Code | undefined
  readonly stamps: Code
  readonly resources: Members
}

const CREATE_REMOTE = `/** Takes the options of routedRemote. Yours go over these, part by part and field by field. */
export function createRemote(options: Partial<RestOptions> = {}) {
  const merged = { ...options.resources }
  for (const [name, ours] of Object.entries(resources)) {
    const yours = merged[name]
    merged[name] = {
      ...ours,
      ...yours,
      dialect: { ...api.dialect, ...ours.dialect, ...options.dialect, ...yours?.dialect },
      endpoints: { ...ours.endpoints, ...yours?.endpoints },
      fields: { ...ours.fields, ...yours?.fields },
    }
  }
  return routedRemote({ ...api, ...options, resources: merged })
}`

/** A whole module, with its caveats as comments. */
export function printModule(api: ApiDescription, exported: RemoteExport): string {
  const models = Object.fromEntries(api.resources.map((each) => [each.name, modelCode(each)]))
  const { resources, ...shared } = remoteCode(api)
  const isPasted = exported === 'remote'
  // Overrides may bring endpoints to a generated module, which cannot be edited to take them.
  const maker = isPasted && !api.resources.some(isRouted) ? 'restRemote' : 'routedRemote'
  const remote = isPasted
    ? [
        layOut(
          'export const remote = ',
          new Call(maker, [{ ...shared, resources: unlessEmpty(resources) }], {
            isOpen: true,
          }),
        ),
      ]
    : [
        layOut('const api: RestOptions = ', shared, '', true),
        layOut('const resources: Record<string, ResourceOptions> = ', resources, '', true),
        CREATE_REMOTE,
      ]
  const head = [
    comment(api.heading),
    "import { defineSchema, field, model } from 'fieldwise'",
    ...(isPasted ? [] : ["import type { ResourceOptions, RestOptions } from 'fieldwise/rest'"]),
    importLine(api.resources, maker),
  ]
  const schema = layOut('export const schema = ', new Call('defineSchema', [models]))
  const notes = Object.entries(api.notes)
    .filter(([, items]) => items.length > 0)
    .map(([title, items]) => [title, ...items.map((item) => `- ${item}`)].map(comment).join('\n'))
  return `${[head.join('\n'), schema, ...remote, ...notes].join('\n\n')}\n`
}

function remoteCode({ baseUrl, resources }: ApiDescription): RemoteCode {
  const names = [...new Set(resources.flatMap(({ dialect }) => Object.keys(dialect.parts)))]
  const partsOf = ({ dialect }: ResourceDescription): Members =>
    Object.fromEntries(names.map((name) => [name, dialect.parts[name as keyof Parts]?.code]))
  const all = resources.map(partsOf)
  const preset = resources[0]?.dialect.preset?.name
  const isUniform = resources.every(({ dialect }) => dialect.preset?.name === preset)
  const parts = Object.fromEntries(
    names.map((name) => [name, isUniform ? commonest(all.map((each) => each[name])) : undefined]),
  )
  const stamps = commonest(resources.map(stampsCode)) ?? literal('none')
  const own = resources.map((resource, index) => {
    const differing = names.map((name) => [name, unlessSame(all[index]?.[name], parts[name])])
    const options = {
      ...resourceCode(resource),
      stamps: unlessSame(stampsCode(resource), stamps),
      dialect: dialectCode(
        isUniform ? undefined : resource.dialect.preset?.name,
        Object.fromEntries(differing),
      ),
    }
    return [resource.name, options] as const
  })
  return {
    baseUrl: literal(baseUrl),
    dialect: dialectCode(isUniform ? preset : undefined, parts),
    stamps,
    resources: Object.fromEntries(own.map(([name, options]) => [name, unlessEmpty(options)])),
  }
}

function dialectCode(preset: string | undefined, parts: Members): Code | undefined {
  const given = unlessEmpty(parts)
  return preset ? new Call(preset, given ? [given] : []) : given
}

function commonest(codes: readonly (Code | undefined)[]): Code | undefined {
  const texts = codes.map(textOf)
  const counts = new Map<string, number>()
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1)
  const most = Math.max(...counts.values())
  const isShared = most > 1 || codes.length === 1
  return isShared ? codes[texts.findIndex((text) => counts.get(text) === most)] : undefined
}

function unlessSame(own: Code | undefined, shared: Code | undefined): Code | undefined {
  return textOf(own) === textOf(shared) ? undefined : (own ?? 'undefined')
}

function textOf(code: Code | undefined): string {
  return oneLine(code ?? 'undefined')
}

function importLine(resources: readonly ResourceDescription[], maker: string): string {
  const used = resources.flatMap(({ dialect: { preset, parts } }) => [
    ...(preset ? [preset.name] : []),
    ...Object.values(parts).flatMap((part) => part?.imports ?? []),
  ])
  const names = [...new Set([maker, ...used])].sort()
  const line = `import { ${names.join(', ')} } from 'fieldwise/rest'`
  if (line.length <= 100) return line
  return `import {\n${names.map((name) => `  ${name},\n`).join('')}} from 'fieldwise/rest'`
}
