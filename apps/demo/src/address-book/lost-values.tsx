import type { Conflict, Rejection } from 'fieldwise'
import { useConflicts, useQuery, useRejections } from 'fieldwise/react'
import { Fragment, type ReactNode, useEffect, useState } from 'react'
import { attempt } from '../notice.tsx'
import { singleClick } from '../single-click.ts'
import type { AddressBook } from './device.ts'
import { FORMS, type ModelName, type Selection } from './forms.ts'
import { useName } from './use-name.ts'

/** How long a dismissed card can be had back, in milliseconds. */
const SECOND_THOUGHTS = 6_000

interface Props {
  readonly db: AddressBook
  readonly select: (selection: Selection) => void
}

/** Edits that lost to another, or that the backend refused. They stay until dismissed. */
export function LostValues({ db, select }: Props): ReactNode {
  const entries = [...useConflicts(db), ...useRejections(db)]
  const { data: employed } = useQuery(db.people, { where: { company: { ne: null } } })
  const { data: companies, loading } = useQuery(db.companies)
  const stranded = loading
    ? []
    : employed.filter(({ company }) => !companies.some(({ id }) => id === company))
  return (
    <div className="lost" aria-live="polite">
      {entries.length + stranded.length > 0 && (
        <ul aria-label="Conflicts">
          {entries.map((entry) => (
            <LostValue key={entry.key} entry={entry} db={db} select={select} />
          ))}
          {stranded.map(({ id, name, company }) => (
            <LostCompany key={id} db={db} person={{ id, name }} company={company as string} />
          ))}
        </ul>
      )}
    </div>
  )
}

function LostValue({ entry, db, select }: Props & { entry: Conflict | Rejection }): ReactNode {
  const model = entry.model as ModelName
  const name = useName(db, { model, id: entry.id })
  const [isDismissed, setDismissed] = useState(false)
  const isConflict = 'lost' in entry
  const labels: Readonly<Record<string, string>> = FORMS[model].fields
  const fields = Object.keys(isConflict ? entry.lost : entry.values).map(
    (field) => labels[field] ?? field,
  )

  useEffect(() => {
    if (!isDismissed) return undefined
    const timer = setTimeout(() => attempt(entry.dismiss()), SECOND_THOUGHTS)
    return () => clearTimeout(timer)
  }, [isDismissed, entry])

  function reapply(): void {
    select({ model, id: entry.id })
    attempt(entry.reapply())
  }

  return (
    <li data-dismissed={isDismissed}>
      <p>
        <strong>
          {isDismissed ? 'Dismissed' : isConflict ? 'Conflict' : 'Refused'}:{' '}
          {[name, ...fields].join(', ')}
        </strong>
        {isConflict ? (
          <>
            {fields.length > 0 ? <InWords db={db} values={entry.lost} /> : 'The delete'} lost to{' '}
            {entry.cause === 'delete' ? 'a delete' : <InWords db={db} values={entry.kept} />}
          </>
        ) : (
          entry.reason
        )}
      </p>
      <button type="button" onClick={singleClick(reapply)}>
        {isConflict ? 'Restore' : 'Retry'}
      </button>
      <button
        type="button"
        className="plain"
        onClick={singleClick(() => setDismissed(!isDismissed))}
      >
        {isDismissed ? 'Keep it' : 'Dismiss'}
      </button>
    </li>
  )
}

interface LostCompanyProps {
  readonly db: AddressBook
  readonly person: { readonly id: string; readonly name: string }
  readonly company: string
}

/** One device chose the company while the other deleted it, and a plain API lets both happen. */
function LostCompany({ db, person, company }: LostCompanyProps): ReactNode {
  return (
    <li>
      <p>
        <strong>Conflict: {person.name}, Company</strong>
        <InWords db={db} values={{ company }} /> was deleted
      </p>
      <button type="button" onClick={singleClick(() => attempt(db.companies.restore(company)))}>
        Restore
      </button>
      <button
        type="button"
        className="plain"
        onClick={singleClick(() => attempt(db.people.update(person.id, { company: null })))}
      >
        Unlink
      </button>
    </li>
  )
}

function InWords({ db, values }: { db: AddressBook; values: Conflict['lost'] }): ReactNode {
  return Object.entries(values).map(([field, value], index) => (
    <Fragment key={field}>
      {index > 0 && ', '}
      {value === null || value === '' ? (
        'no value'
      ) : (
        <q>{field === 'company' ? <CompanyName db={db} id={`${value}`} /> : `${value}`}</q>
      )}
    </Fragment>
  ))
}

function CompanyName({ db, id }: { db: AddressBook; id: string }): ReactNode {
  return useName(db, { model: 'companies', id })
}
