import type { Flatten, ModelName } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Collection, Columns, Where } from '../api/typed-api.ts'
import { orError } from '../live/or-error.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { parseTotals } from './parse-totals.ts'
import { loadTotals } from './totals-view.ts'

type Names<S, Name extends ModelName<S>> = readonly (keyof Columns<S, Name>)[] | undefined

/** Which records to total, how to group them, and the fields to give figures for. */
export interface AggregateQuery<S, Name extends ModelName<S>> {
  readonly where?: Where<S, Name> | undefined
  readonly by?: Names<S, Name>
  readonly sum?: Names<S, Name>
  readonly avg?: Names<S, Name>
  readonly min?: Names<S, Name>
  readonly max?: Names<S, Name>
}

type Listed<Row, Q, Part> = Q[Part & keyof Q] extends readonly (infer Field)[]
  ? Field & keyof Row
  : never

type Figure<Value, Part> = Part extends 'sum'
  ? NonNullable<Value>
  : (Part extends 'avg' ? number : Value) | null

type Figures<Row, Q> = {
  readonly [Part in keyof Q & ('sum' | 'avg' | 'min' | 'max')]: {
    readonly [Field in Listed<Row, Q, Part>]: Figure<Row[Field], Part>
  }
}

/** One group: the values that it is grouped by, its `count` and the figures that `Q` asks for. */
export type Totals<S, Name extends ModelName<S>, Q> = Flatten<
  Pick<Columns<S, Name>, 'by' extends keyof Q ? Listed<Columns<S, Name>, Q, 'by'> : never> & {
    readonly count: number
  } & Figures<Columns<S, Name>, Q>
>

/** Counts and totals the matching records, in one row for each group, ordered by `by`. */
export async function aggregate<
  S,
  Name extends ModelName<S>,
  const Q extends AggregateQuery<S, Name> = Record<never, never>,
>(collection: Collection<S, Name>, query?: Q): Promise<readonly Totals<S, Name, Q>[]> {
  const { engine, model } = collectionBehind(collection)
  const parsed = parseTotals(model, query)
  const view = await engine.store.read((reader) => loadTotals(reader, model, parsed))
  return view.result(undefined) as unknown as readonly Totals<S, Name, Q>[]
}

/** Emits what `aggregate` gives, and again whenever that changes. */
export function watchAggregate<
  S,
  Name extends ModelName<S>,
  const Q extends AggregateQuery<S, Name> = Record<never, never>,
>(collection: Collection<S, Name>, query?: Q): Observable<readonly Totals<S, Name, Q>[]> {
  return orError((): Observable<unknown> => {
    const { engine, model } = collectionBehind(collection)
    const parsed = parseTotals(model, query)
    const key = JSON.stringify(['totals', model.name, parsed])
    return engine.live.observe(key, (reader) => loadTotals(reader, model, parsed))
  }) as Observable<readonly Totals<S, Name, Q>[]>
}
