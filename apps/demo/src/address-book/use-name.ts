import { changesOf } from 'fieldwise'
import { useLive } from 'fieldwise/react'
import { useMemo } from 'react'
import { startWith, switchMap } from 'rxjs'
import { collectionOf } from './collections.ts'
import type { AddressBook } from './device.ts'
import { FORMS, type Selection } from './forms.ts'

/** What to call a record. `inspect` still knows the name of one that is deleted. */
export function useName(db: AddressBook, { model, id }: Selection): string {
  const inspection$ = useMemo(
    () =>
      changesOf(db).pipe(
        startWith(null),
        switchMap(() => collectionOf(db, model).inspect(id)),
      ),
    [db, model, id],
  )
  return `${useLive(inspection$)?.fields.name?.value || `A ${FORMS[model].noun}`}`
}
