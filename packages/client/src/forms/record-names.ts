import { type ModelInfo, parseId, type Values } from '@fieldwise/core'
import type { Subscription } from 'rxjs'
import type { Engine } from '../engine/engine.ts'
import { keyOf } from '../records/record.ts'

/** The ids that one record has had, so that a form outlives the remote's assigning it another. */
export class RecordNames {
  readonly #model: ModelInfo
  readonly #ids = new Set<string>()

  constructor(model: ModelInfo, id: unknown) {
    this.#model = model
    if (id != null) this.#ids.add(parseId(model, id))
  }

  has(id: unknown): boolean {
    return id != null && this.#ids.has(parseId(this.#model, id))
  }

  learn(record: Values | undefined): void {
    if (record) this.#ids.add(record.id as string).add(keyOf(record as { id: string }))
  }

  /** A list may show the new id before a query for this record has been read again. */
  follow({ commits$ }: Engine): Subscription {
    return commits$.subscribe(({ changes }) => {
      for (const { table, after } of changes) {
        if (table === this.#model.name && this.has(after?.key)) this.learn(after?.values)
      }
    })
  }
}
