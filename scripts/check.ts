// Checks the built package and the repository. With names as arguments, runs only those checks.
import { messageOf } from '@fieldwise/core'
import { checkApiReport, updateApiReport } from './checks/api-report.ts'
import { checkBuilt } from './checks/built.ts'
import { checkBundles } from './checks/bundle.ts'
import { run, tool } from './checks/command.ts'
import { checkDocs } from './checks/docs.ts'
import { checkImports } from './checks/imports.ts'
import { checkGitInstall, checkTarballInstall } from './checks/install.ts'
import { checkLinks } from './checks/links.ts'
import { checkPackage } from './checks/package.ts'

type Checks = Readonly<Record<string, () => string | Promise<string>>>

const ALWAYS: Checks = {
  imports: checkImports,
  unused: () => run(tool('knip'), []).then(() => 'no unused files, exports or dependencies'),
  package: checkPackage,
  bundle: checkBundles,
  built: checkBuilt,
  api: checkApiReport,
  docs: checkDocs,
  links: checkLinks,
  install: checkTarballInstall,
}

const BY_NAME: Checks = { ...ALWAYS, 'git-install': checkGitInstall, 'api-update': updateApiReport }

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ALWAYS)) {
  const started = performance.now()
  const report = (verdict: string, text: string): void => {
    const seconds = Math.round((performance.now() - started) / 1000)
    console.log(`${verdict} ${name} (${seconds} s)\n${text.replace(/^/gm, '     ')}`)
  }
  try {
    const check = BY_NAME[name]
    if (!check) throw new Error(`The checks are: ${Object.keys(BY_NAME).join(', ')}.`)
    report('ok  ', await check())
  } catch (error) {
    report('FAIL', messageOf(error))
    process.exitCode = 1
  }
}
