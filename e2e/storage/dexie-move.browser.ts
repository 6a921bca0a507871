import { Dexie } from 'dexie'
import { adopt, createDatabase, defineSchema, field, model } from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { firstValueFrom } from 'rxjs'

const schema = defineSchema({
  orders: model({ id: field.serverId(), name: field.string() }),
  lines: model({
    id: field.serverId(),
    name: field.string(),
    order: field.ref('orders'),
    quantity: field.integer(),
  }),
})

const old = new Dexie('old-app')
old.version(1).stores({ orders: '++id', lines: '++id, order' })

export const db = createDatabase({
  schema,
  storage: idbStorage('new-app'),
  remote: restRemote({ baseUrl: '/api', dialect: jsonServer() }),
})

export async function fillOldApp({ orders, lines }) {
  await old.orders.bulkAdd(orders)
  await old.lines.bulkAdd(lines)
}

const toRow = ({ id, isNew, dirty, editedAt, ...values }) =>
  isNew ? { localId: id, values, editedAt } : { id, values, unsent: dirty, editedAt }

/** What the app does at each start. */
export async function moveIn() {
  const [orders, lines] = [await old.orders.toArray(), await old.lines.toArray()]
  await adopt(db, 'from-dexie', { orders: orders.map(toRow), lines: lines.map(toRow) })
}

export async function outcome() {
  return {
    records: (await db.orders.count()) + (await db.lines.count()),
    pending: (await firstValueFrom(db.status$)).pending,
    listed: [...(await firstValueFrom(db.conflicts$)), ...(await firstValueFrom(db.rejections$))],
  }
}
