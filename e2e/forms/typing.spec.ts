import jsonServer from 'json-server'
import { test as base, expect } from '../harness/test.ts'

const BODY = 'Round 0 begins.\nMine: []\nThe end.'

const test = base.extend({
  /** Opens the form on json-server, and gives the API's own row. */
  note: async ({ page, serve }, use) => {
    const router = jsonServer.router({ notes: [{ id: 'n', title: '[]', body: BODY, round: 0 }] })
    await page.goto(
      await serve(new URL('./note.browser.ts', import.meta.url), jsonServer.create().use(router)),
    )
    await expect(page.locator('textarea')).toHaveValue(BODY)
    const row = () => router.db.getState().notes[0]
    const sync = () => page.evaluate(() => script.db.sync())
    await use({ row, sync, conflicts: () => page.evaluate(() => script.conflicts()) })
  },
})

async function putCaretInBrackets(input) {
  await input.focus()
  await input.evaluate((it) => it.setSelectionRange(it.value.indexOf(']'), it.value.indexOf(']')))
}

for (const [name, tag] of [
  ['title', 'input'],
  ['body', 'textarea'],
]) {
  test(`200 fast keys all arrive in the ${name}, while syncs change the record`, async ({
    page,
    note,
  }) => {
    const text = 'the quick brown fox jumps over lazy dogs'.repeat(5)
    const input = page.locator(tag)
    await putCaretInBrackets(input)
    let rounds = 0
    for (const part of text.match(/.{20}/g)) {
      rounds++
      Object.assign(note.row(), { round: rounds, body: note.row().body.replace(/\d+/, rounds) })
      await Promise.all([note.sync(), page.keyboard.type(part)])
    }
    const expected = (name === 'body' ? BODY.replace('0', `${rounds}`) : '[]').replace(
      '[]',
      `[${text}]`,
    )
    await expect(input).toHaveValue(expected)
    await expect
      .poll(() => note.sync().then(note.row))
      .toMatchObject({ [name]: expected, round: rounds })
    expect(await note.conflicts()).toEqual([])
  })
}

test('the caret stays at its word when the text changes on both sides of it', async ({
  page,
  note,
}) => {
  const input = page.locator('textarea')
  await putCaretInBrackets(input)
  note.row().body = `A new first line.\n${BODY} And more.`
  await note.sync()
  await expect(input).toHaveValue(note.row().body)
  await page.keyboard.type('x')
  await expect(input).toHaveValue(note.row().body.replace('[]', '[x]'))
})

test('an input method composes undisturbed, and the remote change shows afterwards', async ({
  page,
  note,
}) => {
  await page.clock.install()
  const input = page.locator('textarea')
  const session = await page.context().newCDPSession(page)
  const compose = (text) =>
    session.send('Input.imeSetComposition', {
      text,
      selectionStart: text.length,
      selectionEnd: text.length,
    })
  await putCaretInBrackets(input)
  await compose('に')
  note.row().body = BODY.replace('0', '100')
  await note.sync()
  await page.clock.runFor(2000)
  await expect(input).toHaveValue(BODY.replace('[]', '[に]'))
  await compose('にほん')
  await session.send('Input.insertText', { text: '日本' })
  await expect(input).toHaveValue(BODY.replace('0', '100').replace('[]', '[日本]'))
  expect(await note.conflicts()).toEqual([])
})
