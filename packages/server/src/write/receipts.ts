import { digest } from '../digest.ts'
import type { WireLoss, WireOutcome } from '../protocol/messages.ts'
import { Contention, type Database, type Insertion, type Sql } from '../sql/database.ts'

/** What came of a group. The records are not kept: a repeat is answered with them as they are. */
export type Receipt =
  | { readonly status: 'stored'; readonly losses?: readonly WireLoss[] | undefined }
  | Extract<WireOutcome, { status: 'rejected' }>

/** Nearly every receipt is this one, which is stored as an empty text. */
export const STORED: Receipt = { status: 'stored' }

/** No group has this key. Its row holds, in short, the keys of a device that has long been away. */
export const PACKED = ''
const SHORT_KEY = /.{8}/g

export const RECEIPTS: Insertion = {
  table: 'fieldwise_receipts',
  columns: [
    ['sender', 'text'],
    ['key', 'text'],
    ['outcome', 'text'],
    ['at', 'integer'],
  ],
  onConflict: 'do nothing',
}

type Name = [sender: string, key: string]

/** 48 bits: a new key is all but never taken for one of a device's few old ones. */
export function shortKey(key: string): string {
  return digest(key).slice(0, 8)
}

/** The receipts of some pushes: those that are stored, and those that this transaction adds. */
export class Receipts {
  /** By sender and key. */
  readonly #all = new Map<string, Receipt>()
  readonly #added: [...Name, Receipt][] = []
  /** For each sender that repeats a group, when that was stored. */
  readonly #inDoubtSince = new Map<string, number>()

  static async read(
    database: Database,
    db: Sql,
    pushes: readonly { sender: string; groups: readonly { key: string }[] }[],
  ): Promise<Receipts> {
    const names = pushes.flatMap(({ sender, groups }) =>
      [PACKED, ...groups.map(({ key }) => key)].map((key): Name => [sender, key]),
    )
    const query = db.selectFrom('fieldwise_receipts').selectAll()
    const rows = await query.where(database.arePairs(['sender', 'key'], names)).execute()
    const receipts = new Receipts()
    for (const { sender, key, outcome, at } of rows) {
      const found = (key: string, receipt: Receipt): void => {
        receipts.#all.set(sender + key, receipt)
        receipts.#inDoubtSince.set(sender, at)
      }
      if (key !== PACKED) {
        found(key, outcome ? JSON.parse(outcome) : STORED)
        continue
      }
      const packed = new Set(outcome.match(SHORT_KEY))
      for (const [each, key] of names)
        if (each === sender && packed.has(shortKey(key))) found(key, STORED)
    }
    return receipts
  }

  get(sender: string, key: string): Receipt | undefined {
    return this.#all.get(sender + key)
  }

  add(sender: string, key: string, receipt: Receipt): void {
    this.#all.set(sender + key, receipt)
    this.#added.push([sender, key, receipt])
  }

  /** Throws `Contention` if a repeat of the same request has stored one of them in the meantime. */
  async store(database: Database, db: Sql, now: number): Promise<void> {
    // This answer may be lost too. A later time would let a purge take the repeated ones for settled.
    const rows = this.#added.map(([sender, key, receipt]) => [
      sender,
      key,
      receipt === STORED ? '' : JSON.stringify(receipt),
      this.#inDoubtSince.get(sender) ?? Math.floor(now),
    ])
    if ((await database.insert(db, RECEIPTS, rows)) < rows.length) throw new Contention()
  }
}
