import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { headersOf, rethrowVisibly, webUrl, withUsage } from '../arguments.ts'
import { printModule } from '../print/print-module.ts'
import { describeSurvey, type OpenApiOptions, survey } from './describe.ts'
import { checkDrift } from './drift.ts'
import { printList } from './print-list.ts'

const USAGE = `Usage: fieldwise openapi <file or url of a document> [options]

Reads Swagger 2 or OpenAPI 3, as JSON or YAML, and prints a module that exports
schema and createRemote(options). It sends no request but GET.

  --list                      Show the document's collections, and print no module
  --only <path>               Take this collection. May be repeated. Default: all
  --param <name>=<value>      Fix a placeholder or a query parameter. May be repeated
  --try <base url>            Hold the document against the live API at this URL
  -H, --header "Name: value"  Sent to the origin of --try, or else of the document. Not printed
  --key <model>=<field>       The field that a record's URL takes, if it is not found
  --follow <folder or url>    Follow a $ref below here too. May be repeated
  --check <module>            Print nothing, and fail if the API has drifted from this file`

interface Options extends OpenApiOptions {
  readonly isList: boolean
  readonly check: string | undefined
}

/** The `fieldwise openapi` command. Gives the text to print. */
export async function openapiCommand(args: string[]): Promise<string> {
  const options = withUsage(USAGE, () => parseOptions(args))
  if (!options) return `${USAGE}\n`
  const text = await survey(options, !options.isList)
    .then((found) =>
      options.isList
        ? printList(found)
        : printModule(describeSurvey(found, options), 'createRemote'),
    )
    .catch(rethrowVisibly)
  if (options.check === undefined) return text
  await checkDrift(options.check, text)
  return ''
}

/** `undefined` when help is asked for. */
function parseOptions(args: string[]): Options | undefined {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      list: { type: 'boolean', default: false },
      only: { type: 'string', multiple: true, default: [] },
      param: { type: 'string', multiple: true, default: [] },
      try: { type: 'string' },
      header: { type: 'string', short: 'H', multiple: true, default: [] },
      key: { type: 'string', multiple: true, default: [] },
      follow: { type: 'string', multiple: true, default: [] },
      check: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  })
  if (values.help) return undefined
  const [source, another] = positionals
  if (source === undefined || another !== undefined) throw new Error('Give one document.')
  if (values.list && values.check !== undefined)
    throw new Error('Give --list or --check, not both.')
  const live = values.try === undefined ? undefined : webUrl(values.try, 'https://example.com/api')
  if (live?.search)
    throw new Error('Give --try without a query. --param and --header take what it held.')
  return {
    source: placeOf(source),
    only: values.only,
    params: pairsOf('--param', values.param),
    keys: pairsOf('--key', values.key),
    follow: values.follow.map(placeOf),
    live,
    headers: headersOf(values.header),
    isList: values.list,
    check: values.check,
  }
}

function placeOf(text: string): URL {
  const url = /^https?:/i.test(text)
    ? webUrl(text, 'https://example.com/openapi.json')
    : pathToFileURL(text)
  url.hash = ''
  return url
}

function pairsOf(flag: string, texts: readonly string[]): Map<string, string> {
  return new Map(
    texts.map((text) => {
      const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? []
      if (name === undefined || value === undefined) throw new Error(`Write ${flag} as name=value.`)
      if (/^\.\.?$/.test(value)) throw new Error(`A URL cannot hold the value of ${flag} ${text}.`)
      return [name, value]
    }),
  )
}
