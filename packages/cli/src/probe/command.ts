import { parseArgs } from 'node:util'
import { headersOf, rethrowVisibly, withUsage } from '../arguments.ts'
import { printModule } from '../print/print-module.ts'
import { describeFindings } from './describe.ts'
import { type ProbeOptions, probe } from './probe.ts'

const USAGE = `Usage: fieldwise probe <url of a collection> [options]

Reads the collection with GET alone, and prints a module with a schema and a
restRemote configuration for it, what the API guarantees, and what is left open.

  -H, --header "Name: value"  Sent with every request, and not printed. May be repeated
  --id <column>               The column that a record's URL takes, if it is not found
  --limit <number>            Read no further page after this many records. Default 10000`

/** The `fieldwise probe` command. Gives the text to print. */
export async function probeCommand(args: string[]): Promise<string> {
  const options = withUsage(USAGE, () => parseOptions(args))
  if (!options) return `${USAGE}\n`
  const findings = await probe(options).catch(rethrowVisibly)
  return printModule(describeFindings(findings), 'remote')
}

/** `undefined` when help is asked for. */
function parseOptions(args: string[]): ProbeOptions | undefined {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      header: { type: 'string', short: 'H', multiple: true, default: [] },
      id: { type: 'string' },
      limit: { type: 'string', default: '10000' },
      help: { type: 'boolean', short: 'h' },
    },
  })
  if (values.help) return undefined
  const [url, another] = positionals
  if (url === undefined || another !== undefined) throw new Error('Give one URL.')
  if (!/^[1-9]\d*$/.test(values.limit)) throw new Error('--limit must be a whole number above 0.')
  return { url, headers: headersOf(values.header), id: values.id, limit: Number(values.limit) }
}
