import { FieldwiseError, messageOf } from '@fieldwise/core'
import { visible } from './print/source-text.ts'

/** Runs a command's parser, and follows any complaint with the usage. */
export function withUsage<Options>(usage: string, parse: () => Options): Options {
  try {
    return parse()
  } catch (cause) {
    throw new FieldwiseError('invalid-option', `${messageOf(cause)}\n\n${usage}`, { cause })
  }
}

export function headersOf(lines: readonly string[]): Headers {
  const headers = new Headers()
  for (const line of lines) {
    const [, name, value] = /^([\w-]+):([\t -~]*)$/.exec(line) ?? []
    // The line is not quoted, since it may hold a secret.
    if (!name || value === undefined)
      throw new Error('Write each header as "Name: value", in ASCII.')
    headers.append(name, value)
  }
  return headers
}

export function webUrl(text: string, example: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^https?:$/.test(url.protocol)) {
    refuse(`The URL must start with http:// or https://, as in ${example}.`)
  }
  if (url.username || url.password) {
    refuse('Take the login out of the URL, and give it with --header "Authorization: Basic …".')
  }
  return url
}

export function refuse(message: string): never {
  throw new FieldwiseError('invalid-option', message)
}

/** A message may quote an API or a document, whose text must not act on the terminal. */
export function rethrowVisibly(error: unknown): never {
  if (error instanceof FieldwiseError) error.message = visible(error.message.replace(/\s+/g, ' '))
  throw error
}
