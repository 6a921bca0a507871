import type * as Client from 'fieldwise'
import type * as Rest from 'fieldwise/rest'
import type * as Server from 'fieldwise/server'

/** The release under test: its public entry points, and nothing else. */
export interface Library {
  readonly client: typeof Client
  readonly rest: typeof Rest
  readonly server: typeof Server
}

/** A record as an app, an API or server code holds it. A generated schema has no static types. */
export type Row = Readonly<Record<string, unknown>>

export interface Collection {
  find(query?: object): Promise<readonly Row[]>
  get(id: string): Promise<Row>
  insert(values: Row): Promise<Row>
  update(id: string, changes: Row | ((record: Row) => Row)): Promise<Row>
  delete(id: string): Promise<void>
  restore(id: string): Promise<Row>
}

export function collectionOf(database: object, model: string): Collection {
  return (database as Record<string, Collection>)[model] as Collection
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code
}
