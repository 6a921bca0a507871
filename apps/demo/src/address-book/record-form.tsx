import type { Inspection } from 'fieldwise'
import { useField, useQuery, useRecord } from 'fieldwise/react'
import { type ReactNode, useId } from 'react'
import { when } from '../format.ts'
import { attempt } from '../notice.tsx'
import { collectionOf } from './collections.ts'
import { undoDelete } from './deleting.ts'
import type { AddressBook, Device } from './device.ts'
import { FORMS, type Selection } from './forms.ts'
import { type FieldState, useFieldStates } from './use-field-states.ts'

const WORDS: Record<FieldState, string> = {
  unsent: 'Unsent',
  synced: 'In sync',
  sent: 'Sent from here',
  received: 'Received',
  won: 'This edit won',
  lost: 'A later edit won',
}

export function RecordForm({
  device,
  selection,
}: {
  device: Device
  selection: Selection
}): ReactNode {
  const { model, id } = selection
  const collection = collectionOf(device.db, model)
  const formId = useId()
  const { data: record, loading } = useRecord(collection, id)
  const { inspection, stateOf } = useFieldStates(device, selection)

  if (loading) return <div className="form" />
  if (!record) {
    return (
      <div className="form absent">
        <p>
          {inspection?.deleted ? 'This record was deleted.' : 'This record is not on this device.'}
        </p>
        {inspection?.deleted && (
          <button type="button" onClick={() => attempt(undoDelete(device, selection))}>
            Undo delete
          </button>
        )}
      </div>
    )
  }

  return (
    <div className="form">
      {Object.entries(FORMS[model].fields).map(([field, label]) => {
        const state = stateOf(field)
        const inputId = `${formId}-${field}`
        return (
          <div key={field} className="field" data-state={state}>
            <label htmlFor={inputId}>{label}</label>
            <span id={`${inputId}-note`} className="note">
              {describe(WORDS[state], inspection?.fields[field])}
            </span>
            {field === 'company' ? (
              <CompanyInput db={device.db} id={inputId} person={id} />
            ) : (
              <FieldInput db={device.db} id={inputId} selection={selection} field={field} />
            )}
          </div>
        )
      })}
    </div>
  )
}

function describe(words: string, field: Inspection['fields'][string] | undefined): string {
  if (!field) return ''
  return field.stamp ? `${words} · ${when(field.stamp)}` : words
}

interface InputProps {
  readonly db: AddressBook
  readonly id: string
}

function FieldInput({
  db,
  id,
  selection,
  field,
}: InputProps & { selection: Selection; field: string }): ReactNode {
  // Every field of either model is a text, like the name that they share.
  const input = useField(collectionOf(db, selection.model), selection.id, field as 'name')
  return (
    <>
      <input
        id={id}
        aria-describedby={`${id}-note`}
        autoComplete="off"
        spellCheck={false}
        {...input}
      />
      {input.error && <p className="invalid">{input.error}</p>}
    </>
  )
}

function CompanyInput({ db, id, person }: InputProps & { person: string }): ReactNode {
  const { data: companies } = useQuery(db.companies, { orderBy: { name: 'asc' } })
  const input = useField(db.people, person, 'company')
  const isDeleted = input.value !== '' && !companies.some((company) => company.id === input.value)
  return (
    <select id={id} aria-describedby={`${id}-note`} {...input}>
      <option value="">None</option>
      {isDeleted && <option value={input.value}>A deleted company</option>}
      {companies.map((company) => (
        <option key={company.id} value={company.id}>
          {company.name}
        </option>
      ))}
    </select>
  )
}
