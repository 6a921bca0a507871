import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { openapiCommand } from '@fieldwise/cli/openapi'
import { createDatabase, FieldwiseError, memoryStorage } from 'fieldwise'
import ts from 'typescript'

const ROOT = fileURLToPath(new URL('../../../', import.meta.url))

export interface Outcome {
  readonly document: string
  /** What `--list` printed, unless the document was refused. */
  list?: string
  module?: string
  /** Why no module was printed. */
  refusal?: string
  /** Crashes, compiler errors, and databases that did not open. */
  readonly faults: string[]
}

/** Prints a module for each document into `directory`, compiles them together, and opens each. */
export async function sweep(documents: readonly string[], directory: string): Promise<Outcome[]> {
  await mkdir(directory, { recursive: true })
  await writeFile(join(directory, 'package.json'), '{ "type": "module" }')
  const outcomes: Outcome[] = []
  const files = new Map<string, Outcome>()
  for (const document of documents) {
    const outcome = await generate(document)
    outcomes.push(outcome)
    if (outcome.module === undefined) continue
    const file = join(directory, `module-${outcomes.length}.ts`)
    await writeFile(file, outcome.module)
    files.set(file, outcome)
  }
  const errors = compile([...files.keys()])
  for (const [file, { faults }] of files) {
    faults.push(...(errors.get(file) ?? []))
    await open(file).catch((error: unknown) => faults.push(`${file}: ${error}`))
  }
  return outcomes
}

/** The errors of each file, under the project's own strict settings. */
function compile(files: readonly string[]): Map<string, string[]> {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT)
  const program = ts.createProgram(files, { ...options, types: [], noUnusedLocals: true })
  const errorsOf = (file: string): string[] => {
    const source = program.getSourceFile(file)
    return [
      ...program.getSyntacticDiagnostics(source),
      ...program.getSemanticDiagnostics(source),
    ].map(({ messageText }) => `${file}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`)
  }
  return new Map(files.map((file) => [file, errorsOf(file)]))
}

/** Gives a value to each parameter that `--list` asks for, as a user would. */
async function generate(document: string): Promise<Outcome> {
  const outcome: Outcome = { document, faults: [] }
  try {
    const asked = (await openapiCommand([document, '--list'])).matchAll(/left out: it needs (.*)/g)
    const names = [...asked].flatMap(([, flags = '']) => [...flags.matchAll(/--param (\S+?)=…/g)])
    const params = [...new Set(names.map(([, name]) => `--param=${name}=1`))]
    outcome.list = await openapiCommand([document, '--list', ...params])
    outcome.module = await openapiCommand([document, ...params])
  } catch (error) {
    if (error instanceof FieldwiseError) outcome.refusal = error.message
    else outcome.faults.push(`${document}: ${(error as Error).stack}`)
  }
  return outcome
}

async function open(file: string): Promise<void> {
  const { schema, createRemote } = await import(pathToFileURL(file).href)
  const db = createDatabase({ schema, storage: memoryStorage(), remote: createRemote() })
  try {
    for (const name of Object.keys(schema.models)) await Reflect.get(db, name).count()
  } finally {
    await db.close()
  }
}
