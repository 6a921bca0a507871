import { DEFAULT, type FieldPlan, type ModelPlan, TWIN } from '../story/story.ts'
import type { Cell, History, Shown, View } from './history.ts'
import type { Row } from './library.ts'
import { RENAMED } from './schemas.ts'

export type Table = readonly [ModelPlan, readonly Row[]]

export function labelOf(row: Row): string {
  return `${row.label}${row.twin ? TWIN : ''}`
}

export function viewOf(history: History, tables: readonly Table[]): View {
  for (const [model, rows] of tables) {
    for (const row of rows) history.labels.set(`${model.name}/${row.id}`, labelOf(row))
  }
  const view = new Map<string, Shown>()
  for (const [model, rows] of tables) {
    for (const row of rows) {
      const shown = shownOf(history, model, row)
      view.set(shown.address, shown)
    }
  }
  return view
}

export function shownOf({ labels }: History, model: ModelPlan, row: Row): Shown {
  const cells: Record<string, Cell> = {}
  const links: Record<string, string> = {}
  const link = (field: FieldPlan, id: unknown): void => {
    const address = field.targets?.length === 1 ? `${field.targets[0]}/${id}` : String(id)
    const label = labels.get(address) ?? `?${id}`
    const cell = field.kind === 'ref' ? field.name : `${field.name}.${label}`
    cells[cell] = field.kind === 'ref' ? label : 1
    links[cell] = address
  }
  for (const field of model.fields) {
    const { name, kind } = field
    const value = row[name] ?? (name === RENAMED.from ? row[RENAMED.to] : undefined)
    if (value === undefined || value === null || value === DEFAULT) continue
    if (kind === 'ref' || kind === 'refs') for (const id of [value].flat()) link(field, id)
    else if (kind === 'counter') addAmounts(cells, name, value as number)
    else if (Array.isArray(value)) for (const element of value) cells[`${name}.${element}`] = 1
    else if (typeof value !== 'object') cells[name] = value as string
    else {
      for (const [key, inner] of Object.entries(value)) {
        if (kind === 'counters') addAmounts(cells, `${name}.${key}`, inner)
        else if (inner !== null) cells[`${name}.${key}`] = inner
      }
    }
  }
  const id = String(row.id)
  return { record: labelOf(row), address: `${model.name}/${id}`, id, cells, links }
}

/** Amounts are powers of ten, so each digit, read from -4 to 5, says how often one counted. */
function addAmounts(cells: Record<string, Cell>, place: string, total: number): void {
  for (let rest = total, amount = 1; rest !== 0; amount *= 10) {
    const digit = ((((rest + 4) % 10) + 10) % 10) - 4
    if (digit !== 0) cells[`${place}.${amount}`] = digit
    rest = (rest - digit) / 10
  }
}
