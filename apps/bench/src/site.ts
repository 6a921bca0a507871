import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { build, type Plugin } from 'esbuild'
import { isFirstRelease } from './contenders.ts'
import { batchAt } from './dataset.ts'

export interface Site {
  /** Each contender's page is at its name below this. */
  readonly url: string
  close(): void
}

/** An isolated page has a clock of 5 µs, instead of 100. */
const ISOLATION = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
  'cache-control': 'no-store',
}

const FIRST_RELEASE = new URL('../../../tests/compatibility/first-release/', import.meta.url)

const onFirstRelease: Plugin = {
  name: 'first-release',
  setup({ onResolve }) {
    onResolve({ filter: /^fieldwise($|\/)/ }, ({ path }) => ({
      path: fileURLToPath(new URL(`${path.split('/')[1] ?? 'index'}.js`, FIRST_RELEASE)),
    }))
  },
}

async function bundle(contents: string, plugins: Plugin[]): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
    tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)),
    bundle: true,
    format: 'esm',
    target: 'es2022',
    define: { global: 'globalThis', 'process.env.NODE_ENV': '"production"' },
    plugins,
    write: false,
  })
  return outputFiles[0]?.text ?? ''
}

async function contentOf(path: string): Promise<[type: string, body: Buffer]> {
  const [, first = '', second, ids, form] = path.split('/')
  if (first === 'batch') {
    const json = batchAt(Number(second), ids === 'uuid' ? ids : 'counted', form === 'datestamped')
    return ['application/json', Buffer.from(json)]
  }
  if (second === 'script.js') {
    const script = await bundle(
      `
      import { contender } from './contenders/${first.replace(/^first-/, 'fieldwise-')}.ts'
      import { Trials } from './page/trials.ts'
      globalThis.trials = new Trials(contender)`,
      isFirstRelease(first) ? [onFirstRelease] : [],
    )
    return ['text/javascript', Buffer.from(script)]
  }
  const page = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
    <script type="module" src="script.js"></script>`
  return ['text/html', Buffer.from(page)]
}

/** Serves the contenders' pages and the records, on a free loopback port. */
export async function startSite(): Promise<Site> {
  const made = new Map<string, ReturnType<typeof contentOf>>()
  const server = createServer(({ url = '/' }, response) => {
    const content = made.get(url) ?? contentOf(url)
    made.set(url, content)
    content.then(
      ([type, body]) => response.writeHead(200, { ...ISOLATION, 'content-type': type }).end(body),
      () => response.writeHead(500).end(),
    )
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  }
}
