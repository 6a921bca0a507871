import { createDatabase, defineSchema, field, keepActivity, memoryStorage, model } from 'fieldwise'
import { mountInspector } from 'fieldwise/devtools'
import { jsonServer, restRemote } from 'fieldwise/rest'

const schema = defineSchema({
  people: model({ name: field.string(), address: field.string().optional() }),
  tags: model({ uses: field.integer(), owner: field.ref('people').optional() }),
})

const open = (activity?) =>
  createDatabase({
    schema,
    activity,
    storage: memoryStorage(),
    remote: restRemote({ baseUrl: '/', dialect: jsonServer() }),
  })

export const db = open(location.hash === '#activity' ? keepActivity() : undefined)
export const unmount = mountInspector(db, { name: 'First' })
export const mountAgain = () => mountInspector(db, { open: true })
export const mountAnother = () => mountInspector(open(), { name: 'Second', open: true })
