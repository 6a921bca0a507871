import { createDatabase, defineSchema, field, model } from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { useField } from 'fieldwise/react'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { createElement as h } from 'react'
import { createRoot } from 'react-dom/client'
import { firstValueFrom } from 'rxjs'

const schema = defineSchema({
  notes: model({ title: field.string(), body: field.text(), round: field.integer() }),
})
const remote = restRemote({ baseUrl: '/', dialect: jsonServer() })
export const db = createDatabase({ schema, storage: idbStorage('notes'), remote })
export const conflicts = async () => (await firstValueFrom(db.conflicts$)).map(({ lost }) => lost)

const Note = () =>
  h(
    'form',
    null,
    h('input', useField(db.notes, 'n', 'title')),
    h('textarea', useField(db.notes, 'n', 'body')),
  )

await db.sync()
createRoot(document.body.appendChild(document.createElement('main'))).render(h(Note))
