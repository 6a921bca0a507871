import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { test as base, expect } from '../harness/test.ts'

export { expect }

/** Runs what `npm start` runs, on a free port and fresh data, and reads the address that it prints. */
export async function startDemo() {
  const folder = mkdtempSync(join(tmpdir(), 'fieldwise-demo-'))
  const child = spawn(process.execPath, ['--import', 'tsx', 'server/start.ts'], {
    cwd: new URL('../../apps/demo', import.meta.url),
    env: { ...process.env, PORT: '0', DEMO_DATA: folder },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  const stop = async () => {
    child.kill()
    await exited
    rmSync(folder, { recursive: true, force: true })
  }
  for await (const line of createInterface(child.stdout)) {
    const url = /Fieldwise demo\s+(\S+)/.exec(line)?.[1]
    if (url) return { url, stop }
  }
  await stop()
  throw new Error('The demo ended without printing its address.')
}

export const test = base.extend({
  demo: [
    async ({ browserName: _ }, use) => {
      const demo = await startDemo()
      await use(demo)
      await demo.stop()
    },
    { scope: 'worker', timeout: 180_000 },
  ],
  baseURL: async ({ demo }, use) => {
    for (const mode of ['rest', 'live', 'board'])
      await fetch(`${demo.url}data/${mode}`, { method: 'DELETE' })
    await use(demo.url)
  },
  page: async ({ page }, use) => {
    const errors = []
    page.on('pageerror', (error) => errors.push(error.stack))
    await use(page)
    expect(errors).toEqual([])
  },
})

/** One of the three columns, driven as a visitor would. */
export function columnOf(page, name) {
  const root = page.getByRole('region', { name, exact: true })
  const button = (name) => root.getByRole('button', { name, exact: true })
  const field = (label) => root.getByLabel(label, { exact: true })
  const status = root.getByRole('status')
  return {
    root,
    button,
    field,
    status,
    conflicts: root.getByRole('list', { name: 'Conflicts' }).getByRole('listitem'),
    setOnline: (online) => root.getByRole('switch').setChecked(online),
    async edit(label, text) {
      await field(label).fill(text)
      await expect(field(label)).toHaveAccessibleDescription(/^Unsent/)
    },
    async sync() {
      const isForPeople = (reply) => reply.url().includes('/api/people?')
      await Promise.all([page.waitForResponse(isForPeople), button('Sync').click()])
      await expect(button('Sync')).toHaveAttribute('data-busy', 'false')
      await expect(status).toHaveText(/^Last synced [^·]*$/)
    },
  }
}

export async function openAddressBook(page, address = '/') {
  await page.goto(address)
  const devices = { laptop: columnOf(page, 'Laptop'), phone: columnOf(page, 'Phone') }
  for (const device of Object.values(devices)) {
    await expect(device.field('Name')).toHaveValue('Ada Byron')
    await expect(device.status).toHaveText(/^Last synced/)
  }
  return devices
}

export async function takeTour(page) {
  const steps = [
    'Go offline and edit',
    'Reconnect and sync',
    'Edit the same field',
    'Reconnect and sync',
  ]
  for (const name of steps) await page.getByRole('button', { name }).press('Enter')
  await expect(page.getByRole('button', { name: 'Start again' })).toBeVisible()
}
