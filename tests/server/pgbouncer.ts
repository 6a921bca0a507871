import { writeFileSync } from 'node:fs'
import { chmod, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { launch, removeDirectory, temporaryDirectory } from '../backends/server-process.ts'
import { requireSystemPackages } from '../backends/system-packages.ts'
import { query } from './servers.ts'

const PGBOUNCER = process.env.PGBOUNCER ?? '/usr/sbin/pgbouncer'
/** PgBouncer refuses to run as root. 65534 is `nobody`. */
const account = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined

export function installPgBouncer(): Promise<void> {
  return requireSystemPackages({
    check: [PGBOUNCER, '--version'],
    apt: ['pgbouncer'],
    elsewhere: 'brew install pgbouncer, and set PGBOUNCER to the program.',
  })
}

/** PgBouncer with its default settings, until the test ends. Gives the database's URL through it. */
export async function startPgBouncer(
  database: string,
  mode: 'session' | 'transaction',
): Promise<string> {
  const directory = await temporaryDirectory('pgbouncer')
  onTestFinished(() => removeDirectory(directory))
  await chmod(directory, 0o755)
  const [users, file] = [join(directory, 'users.txt'), join(directory, 'pgbouncer.ini')]
  const through = (port: number): string => Object.assign(new URL(database), { port }).href
  await writeFile(users, '"postgres" ""\n')
  const { port, stop } = await launch((port) => {
    const settings = `[databases]
* = host=127.0.0.1 port=${new URL(database).port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = ${users}
pool_mode = ${mode}
`
    writeFileSync(file, settings)
    return {
      command: PGBOUNCER,
      args: [file],
      ...account,
      stopSignal: 'SIGKILL',
      ready: () => query(through(port), 'select 1'),
    }
  })
  onTestFinished(() => stop())
  return through(port)
}
