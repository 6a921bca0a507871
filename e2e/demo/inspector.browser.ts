import { createDatabase, defineSchema, field, memoryStorage, model } from 'fieldwise'
import { mountInspector } from 'fieldwise/devtools'
import { jsonServer, restRemote } from 'fieldwise/rest'

const schema = defineSchema({
  people: model({ name: field.string(), address: field.string().optional() }),
  tags: model({ uses: field.integer(), owner: field.ref('people').optional() }),
})

const open = () =>
  createDatabase({
    schema,
    storage: memoryStorage(),
    remote: restRemote({ baseUrl: '/', dialect: jsonServer() }),
  })

export const db = open()
export const unmount = mountInspector(db, { name: 'First' })
export const mountAgain = () => mountInspector(db, { open: true })
export const mountAnother = () => mountInspector(open(), { name: 'Second', open: true })
