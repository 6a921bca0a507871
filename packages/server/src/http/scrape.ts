import { digest } from '../digest.ts'
import { RequestError } from '../request-error.ts'

/** The handler of `GET /metrics`, if the option asks for one. */
export function scrapeFor(
  option: boolean | { readonly token: string } | undefined,
  render: () => string,
): ((request: Request) => Response) | undefined {
  if (!option) return undefined
  return (request) => {
    const given = /^Bearer +(.+)$/i.exec(request.headers.get('authorization') ?? '')?.[1] ?? ''
    // Digests are compared, so that the time taken tells nothing of the token.
    if (option !== true && digest(given) !== digest(option.token)) {
      throw new RequestError('unauthorized', 'Send the metrics token as "Authorization: Bearer".')
    }
    const headers = {
      'content-type': 'text/plain; version=0.0.4; charset=utf-8',
      'cache-control': 'no-store',
    }
    return new Response(render(), { headers })
  }
}
