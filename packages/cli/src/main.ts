#!/usr/bin/env node
import { FieldwiseError } from '@fieldwise/core'

const USAGE = `Usage: fieldwise <command>

  openapi <file or url>   Read an OpenAPI document, and print a schema and a remote for its API
  probe <url>             Read a REST collection, and print a schema and a configuration for it
  serve <file>            Run the sync server
  backup <file>           Copy a running sync server's SQLite database

Run fieldwise <command> --help for a command's options.
`

/** Each command is loaded on demand, so that `probe` does not wait for the server's code. */
async function main([command, ...args]: string[]): Promise<void> {
  switch (command) {
    case 'openapi': {
      const { openapiCommand } = await import('./openapi/command.ts')
      process.stdout.write(await openapiCommand(args))
      return
    }
    case 'probe': {
      const { probeCommand } = await import('./probe/command.ts')
      process.stdout.write(await probeCommand(args))
      return
    }
    case 'serve': {
      const { serve } = await import('@fieldwise/server')
      return serve(args)
    }
    case 'backup': {
      const { backup } = await import('@fieldwise/server')
      return backup(args)
    }
    case 'help':
    case '--help':
    case '-h':
      process.stdout.write(USAGE)
      return
    default: {
      const problem = command === undefined ? 'Name a command.' : `"${command}" is not a command.`
      throw new FieldwiseError('invalid-option', `${problem}\n\n${USAGE}`)
    }
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  // Our own errors say what to do. Anything else is a fault, and its stack helps to report it.
  console.error(error instanceof FieldwiseError ? error.message.trimEnd() : error)
  process.exitCode = 1
})
