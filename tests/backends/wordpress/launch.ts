import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import {
  answers,
  type HttpServer,
  launch,
  type ServerProcess,
  serveFromTemporaryDirectory,
} from '../server-process.ts'
import { requireSystemPackages } from '../system-packages.ts'

const wordpress = process.env.WORDPRESS ?? '/usr/share/wordpress'
const site = fileURLToPath(new URL('./site.php', import.meta.url))
const run = promisify(execFile)

export interface WordPress extends HttpServer {
  /** The administrator's application password, as a header. */
  readonly login: Record<string, string>
}

/** An empty WordPress from Debian, on a MariaDB of its own. Its API is below `/wp-json/wp/v2`. */
export async function startWordPress(): Promise<WordPress> {
  await requireSystemPackages({
    check: [
      'sh',
      '-c',
      'test -d "$0" && php -m | grep -q mysqli && command -v mariadb-install-db',
      wordpress,
    ],
    apt: ['wordpress', 'mariadb-server', 'php-cli', 'php-mysql'],
    elsewhere: 'install PHP with mysqli and MariaDB, and set WORDPRESS to the folder of WordPress',
  })
  let password = ''
  const server = await serveFromTemporaryDirectory('wordpress', async (directory) => {
    const database = await startMariaDb(directory)
    try {
      const env = { WORDPRESS: wordpress, SITE: directory, DB_PORT: `${database.port}` }
      password = (await run('php', [site], { env: { ...process.env, ...env } })).stdout
      const php = await launch((port) => ({
        command: 'php',
        args: ['-d', 'opcache.enable_cli=1', '-S', `127.0.0.1:${port}`, site],
        cwd: directory,
        env,
        ready: answers(port, '/wp-json/wp/v2/posts'),
      }))
      return { port: php.port, stop: () => php.stop().then(() => database.stop()) }
    } catch (error) {
      await database.stop()
      throw error
    }
  })
  return { ...server, login: { authorization: `Basic ${btoa(`ada:${password}`)}` } }
}

async function startMariaDb(directory: string): Promise<ServerProcess> {
  const place = [
    '--no-defaults',
    `--datadir=${join(directory, 'data')}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
  ]
  await run('mariadb-install-db', [
    ...place,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ])
  return launch((port) => ({
    command: 'mariadbd',
    args: [
      ...place,
      '--bind-address=127.0.0.1',
      `--port=${port}`,
      `--socket=${join(directory, 'socket')}`,
      '--innodb-flush-log-at-trx-commit=0',
    ],
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    async ready() {
      const socket = connect(port, '127.0.0.1')
      await once(socket, 'data').finally(() => socket.destroy())
    },
  }))
}
