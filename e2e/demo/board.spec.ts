import { columnOf, expect, test } from './demo.ts'

async function openBoard(page) {
  await page.setViewportSize({ width: 1280, height: 900 })
  await page.goto('/#/board')
  const boards = ['Laptop', 'Phone'].map((name) => {
    const column = columnOf(page, name)
    const lane = (label) => column.root.getByRole('list', { name: label }).getByRole('listitem')
    const drag = (title, onto) =>
      column.button(title).dragTo(column.button(onto), { targetPosition: { x: 20, y: 3 } })
    return { ...column, lane, drag }
  })
  for (const board of boards) await expect(board.lane('To do')).toHaveCount(3)
  return boards
}

test('cards dragged and notes edited on two offline devices end in one order and one text', async ({
  page,
}) => {
  const boards = await openBoard(page)
  const [laptop, phone] = boards
  for (const board of boards) await board.setOnline(false)
  await laptop.drag('Paint the walls', 'Order the timber')
  await phone.drag('Hire a crane', 'Draw the floor plan')
  for (const [board, from, to] of [
    [laptop, 'kitchen', 'hall'],
    [phone, 'stairs', 'lift'],
  ]) {
    await board.button('Draw the floor plan').click()
    await expect(board.field('Notes')).toHaveValue(/kitchen/)
    await board.field('Notes').fill((await board.field('Notes').inputValue()).replace(from, to))
    await expect(board.status).toContainText('2 cards unsent')
  }
  for (const board of boards) {
    await board.setOnline(true)
    await expect(board.status).toHaveText('Connected')
  }
  for (const board of boards) {
    await expect(board.lane('To do')).toHaveText(['Paint the walls', 'Order the timber'])
    await expect(board.lane('Doing')).toHaveText(['Hire a crane', 'Draw the floor plan'])
    await expect(board.root.getByRole('heading', { name: 'Doing' })).toHaveText('Doing 6 points')
    await expect(board.field('Notes')).toHaveValue('Start with the hall.\nLeave room for the lift.')
    await expect(board.conflicts).toHaveCount(0)
  }
})

test('a card is checked, added, moved by keyboard, found, deleted and brought back', async ({
  page,
}) => {
  const [laptop, phone] = await openBoard(page)
  await laptop.field('Points').fill('many')
  await laptop.button('Add card').click()
  await expect(laptop.root).toContainText(
    'Title: It is required. Points: It must be a whole number',
  )
  await laptop.field('Points').fill('4')
  await laptop.field('New card').fill('Visit Łódź')
  await page.keyboard.press('Enter')
  await laptop.button('Visit Łódź').press('Alt+ArrowRight')
  await expect(laptop.lane('Doing')).toHaveCount(2)
  await expect(laptop.button('Visit Łódź')).toBeFocused()
  await page.keyboard.press('Alt+ArrowUp')
  await expect(phone.lane('Doing')).toHaveText(['Visit Łódź', 'Draw the floor plan'])

  await phone.field('Search cards').fill('lodz vist')
  await expect(phone.lane('Doing')).toHaveText(['Visit Łódź'])
  await laptop.button('Visit Łódź').click()
  await laptop.button('Delete card').click()
  await expect(phone.lane('Doing')).toHaveCount(0)
  await laptop.button('Undo').click()
  await expect(phone.lane('Doing')).toHaveText(['Visit Łódź'])
})
