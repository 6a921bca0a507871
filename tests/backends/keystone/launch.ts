import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { answers, type HttpServer, launch, serveFromTemporaryDirectory } from '../server-process.ts'
import { requireSystemPackages } from '../system-packages.ts'

export interface Keystone extends HttpServer {
  /** A token of the administrator, for the `X-Auth-Token` header. */
  logIn(): Promise<string>
}

/** OpenStack's identity service from Debian, on SQLite. Its API is below `/v3`. */
export async function startKeystone(): Promise<Keystone> {
  await requireSystemPackages({
    check: ['sh', '-c', 'command -v keystone-wsgi-public'],
    apt: ['python3-keystone'],
    elsewhere: 'pip install keystone',
  })
  const password = randomUUID()
  const server = await serveFromTemporaryDirectory('keystone', async (directory) => {
    const config = join(directory, 'keystone.conf')
    await writeFile(config, settingsIn(directory))
    const manage = (...args: string[]) =>
      promisify(execFile)('keystone-manage', ['--config-file', config, ...args])
    await manage('db_sync')
    await manage(
      'fernet_setup',
      '--keystone-user',
      `${process.getuid?.()}`,
      '--keystone-group',
      `${process.getgid?.()}`,
    )
    await manage('bootstrap', '--bootstrap-password', password)
    return launch((port) => ({
      command: 'keystone-wsgi-public',
      args: ['--host', '127.0.0.1', '--port', `${port}`],
      env: { OS_KEYSTONE_CONFIG_DIR: directory },
      ready: answers(port, '/v3'),
    }))
  })

  async function logIn(): Promise<string> {
    const admin = { name: 'admin', domain: { id: 'default' } }
    const identity = { methods: ['password'], password: { user: { ...admin, password } } }
    const response = await fetch(`${server.url}/v3/auth/tokens`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ auth: { identity, scope: { project: admin } } }),
    })
    if (!response.ok) throw new Error(`Keystone refused the login: ${await response.text()}`)
    return response.headers.get('x-subject-token') as string
  }
  return { ...server, logIn }
}

function settingsIn(directory: string): string {
  return `
[database]
connection = sqlite:///${directory}/keystone.db
[fernet_tokens]
key_repository = ${directory}/keys
[fernet_receipts]
key_repository = ${directory}/keys
[identity]
password_hash_rounds = 4
`
}
