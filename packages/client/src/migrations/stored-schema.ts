import type { Migration } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'

/** What the stored records are shaped for. It is written with every commit, so it is brief. */
export type StoredSchema = {
  readonly version: number
  /** By model: a fingerprint of its stored fields, then the names that it derives. */
  readonly models: { readonly [model: string]: readonly string[] }
}

/** A migration brings the code that runs it, so that an app with none does not bundle it. */
export interface DeviceMigration extends Migration {
  /** Applies all the schema's later migrations. Resolves to the models that it brought up to date. */
  readonly run: (draft: Draft, stored: StoredSchema) => Promise<ReadonlySet<string>>
}
