import { fileURLToPath } from 'node:url'
import { answers, type HttpServer, launch, serveFromTemporaryDirectory } from './server-process.ts'
import { requireSystemPackages } from './system-packages.ts'

/** Debian's packages serve its own interpreter, not one that comes earlier on the `PATH`. */
const python = process.env.PYTHON ?? (process.platform === 'linux' ? '/usr/bin/python3' : 'python3')

/** Runs `app.py` in the named folder. `packages` gives each module's name in pip and in Debian. */
export async function startPythonApp(
  name: string,
  packages: Readonly<Record<string, string>>,
  readyPath: string,
): Promise<HttpServer> {
  const names = Object.values(packages)
  await requireSystemPackages({
    check: [python, '-c', `import ${Object.keys(packages).join(', ')}`],
    apt: names.map((each) => `python3-${each}`),
    elsewhere: `pip install ${names.join(' ')}, and set PYTHON to that interpreter`,
  })
  return serveFromTemporaryDirectory(name, (directory) =>
    launch((port) => ({
      command: python,
      args: [fileURLToPath(new URL(`./${name}/app.py`, import.meta.url))],
      cwd: directory,
      env: { PORT: `${port}` },
      ready: answers(port, readyPath),
    })),
  )
}
