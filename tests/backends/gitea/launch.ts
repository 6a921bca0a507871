import { execFile } from 'node:child_process'
import { chown, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { condaPrefix } from '../conda-packages.ts'
import { answers, type HttpServer, launch, serveFromTemporaryDirectory } from '../server-process.ts'

/** Gitea refuses to run as root. 65534 is `nobody`. */
const account = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined

const SETTINGS = `
[server]
HTTP_ADDR = 127.0.0.1
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 20000
[security]
INSTALL_LOCK = true
[cors]
ENABLED = true
HEADERS = Authorization,Content-Type
[cron.update_checker]
ENABLED = false
[log]
LEVEL = Error
`

export interface Gitea extends HttpServer {
  /** An access token of the administrator `ada`, with every scope. */
  readonly token: string
}

/** An empty Gitea from conda-forge, on SQLite. Its API is below `/api/v1`. */
export async function startGitea(): Promise<Gitea> {
  const prefix = await condaPrefix('gitea=1.25')
  const command = join(prefix, 'bin', 'gitea')
  let token = ''
  const server = await serveFromTemporaryDirectory('gitea', async (directory) => {
    const config = join(directory, 'app.ini')
    await writeFile(config, SETTINGS)
    if (account) for (const path of [directory, config]) await chown(path, account.uid, account.gid)
    const place = ['--work-path', directory, '--config', config]
    const env = {
      HOME: directory,
      TMPDIR: directory,
      USER: 'gitea',
      PATH: `${prefix}/bin:${process.env.PATH}`,
    }
    const run = async (line: string): Promise<string> =>
      (
        await promisify(execFile)(command, [...place, ...line.split(' ')], {
          ...account,
          env,
          cwd: directory,
        })
      ).stdout
    await run('migrate')
    await run(
      'admin user create --admin --username ada --random-password --email ada@example.com --must-change-password=false',
    )
    token = (await run('admin user generate-access-token --username ada --scopes all --raw')).trim()
    return launch((port) => ({
      ...account,
      command,
      args: [...place, 'web', '--port', `${port}`],
      cwd: directory,
      env,
      ready: answers(port, '/api/v1/version'),
    }))
  })
  return { ...server, token }
}
