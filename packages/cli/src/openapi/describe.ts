import { FieldwiseError } from '@fieldwise/core'
import { refuse } from '../arguments.ts'
import type { ApiDescription } from '../description/description.ts'
import { dialectOf, namingPart, withParts } from '../description/dialect.ts'
import { literal } from '../print/source-text.ts'
import { checkSize, choose, MAX_MODELS, type Selection, withoutGuessedParents } from './choose.ts'
import { type Collection, collectionsOf } from './collections.ts'
import { describeResource, type Resource } from './describe-resource.ts'
import { type ApiDocument, loadDocument } from './document/load-document.ts'
import { routesOf, serverOf } from './document/operations.ts'
import { placeholdersOf } from './document/paths.ts'
import { textOf } from './document/shape.ts'
import { summaryOf } from './field-types.ts'
import type { Plan } from './plan.ts'
import { tryLive } from './try-live.ts'

const MAX_NOTES = 20

export interface OpenApiOptions {
  readonly source: URL
  readonly only: readonly string[]
  readonly params: ReadonlyMap<string, string>
  readonly keys: ReadonlyMap<string, string>
  readonly follow: readonly URL[]
  /** The base URL of the live API. */
  readonly live: URL | undefined
  readonly headers: Headers
}

/** What a document offers, and what came of each collection. */
export interface Survey {
  readonly document: ApiDocument
  readonly resources: readonly Resource[]
  readonly leftOut: Selection['leftOut']
}

/** With `isForModule`, more models than a module takes are refused before any is worked out. */
export async function survey(options: OpenApiOptions, isForModule: boolean): Promise<Survey> {
  const { source, only, params, keys, follow, live, headers } = options
  const document = await loadDocument({ source, follow, headers, origin: (live ?? source).origin })
  const collections = collectionsOf(routesOf(document), isPostgrest(document))
  checkParams(collections, params)
  const version = textOf(document.resolve(document.root.info).version)
  let selection = choose(collections, { only, keys, fixed: { params, version }, isTried: !!live })
  if (isForModule || live) checkSize(selection)
  if (live) {
    const isKeyGiven = ({ name, collection }: Plan): boolean =>
      keys.has(name) || keys.has(collection.path)
    selection = await tryLive(selection, {
      baseUrl: live.origin + live.pathname,
      headers,
      isKeyGiven,
    })
  }
  const { plans, leftOut } = only.length > 0 ? selection : withoutGuessedParents(selection)
  const targets = plans.length > MAX_MODELS ? [] : plans
  const described = new Map<Plan, Resource>()
  for (const plan of plans) described.set(plan, describeResource(plan, targets, described))
  return { document, resources: [...described.values()], leftOut }
}

export function describeSurvey(
  { document, resources, leftOut }: Survey,
  options: OpenApiOptions,
): ApiDescription {
  const reasons = [...leftOut].map(([{ path }, reason]) => `${path}: ${reason}.`)
  const unread = [...document.unreached].map(
    (each) => `${each} What it describes is JSON here, or left out.`,
  )
  if (resources.length === 0 || (options.only.length > 0 && reasons.length > 0)) {
    const lead =
      reasons.length === 0
        ? 'The document has no collection: no GET answers with a list of records.'
        : options.only.length > 0
          ? 'Not every path in --only can be a model.'
          : 'No collection of the document can be a model.'
    const more = reasons.length > 3 ? ['--list shows the rest.'] : []
    throw new FieldwiseError(
      'invalid-option',
      [lead, ...reasons.slice(0, 3), ...more, ...unread.slice(0, 3)].join(' '),
    )
  }
  const { live, headers } = options
  const baseUrl = live ? live.origin + live.pathname : serverOf(document)
  const title = summaryOf(textOf(document.resolve(document.root.info).title))
  const names = [...headers.keys()]
  const needsLogin =
    Object.keys(
      document.resolve(
        document.root.securityDefinitions ??
          document.resolve(document.root.components).securitySchemes,
      ),
    ).length > 0
  const doubts = resources.flatMap(({ name, doubts }) => doubts.map((doubt) => `${name}: ${doubt}`))
  const timed = resources.some(({ stamps }) => stamps.updatedAt !== undefined)
  return {
    heading: `Made by fieldwise openapi${title ? ` from ${literal(title)}` : ''}. Leave this file as it is: give your changes to createRemote and extendSchema, and generate it again when the API changes.`,
    baseUrl: baseUrl?.replace(/(?<=.)\/$/, '') ?? '/',
    resources: alike(resources),
    notes: {
      'Before you use this:': [
        ...(baseUrl === undefined || baseUrl.startsWith('/')
          ? [
              'The document names no host. Unless the API has the origin of your page, give createRemote a baseUrl.',
            ]
          : []),
        ...(names.length > 0
          ? [
              `Your headers are not printed. Give createRemote ${literal(names)} in its headers option.`,
            ]
          : needsLogin
            ? ['The API may need a login. Give it to createRemote in its headers option.']
            : []),
        ...atMost(unread),
      ],
      [live ? 'What reading could not tell:' : 'What the document does not tell:']: [
        ...atMost(doubts),
        ...(timed
          ? ["Whether every write, by any client, moves a record's time of change. It must."]
          : []),
      ],
      'Left out:': atMost(reasons),
    },
  }
}

/** One way of joining words serves the whole API. */
function alike(resources: readonly Resource[]): Resource[] {
  const naming = namingPart(resources.flatMap(({ fields }) => fields.map(({ column }) => column)))
  return resources.map((each) =>
    dialectOf(each.dialect).naming
      ? each
      : { ...each, dialect: withParts(each.dialect, { naming }) },
  )
}

function atMost(notes: readonly string[]): readonly string[] {
  if (notes.length <= MAX_NOTES) return notes
  return [...notes.slice(0, MAX_NOTES), `${notes.length - MAX_NOTES} more. --list shows them all.`]
}

function isPostgrest({ root, resolve }: ApiDocument): boolean {
  const shared = resolve(root.parameters)
  return 'preferReturn' in shared && 'rangeUnit' in shared
}

/** A misspelt name would otherwise leave collections out, for a reason that the user believes met. */
function checkParams(
  collections: readonly Collection[],
  params: ReadonlyMap<string, string>,
): void {
  if (params.size === 0) return
  const known = new Set(
    collections
      .flatMap(({ operations }) => Object.values(operations))
      .flatMap((each) => (each ? [...placeholdersOf(each.path), ...each.parameters()] : []))
      .map(({ name }) => name),
  )
  const stray = [...params.keys()].find((name) => !known.has(name))
  if (stray !== undefined)
    refuse(
      `--param names ${literal(stray)}, which no collection takes. --list shows what each needs.`,
    )
}
