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
  readonly #repeated: Name[] = []

  static async read(
    database: Database,
    db: Sql,
    pushes: readonly { sender: string; groups: readonly { key: string }[] }[],
  ): Promise<Receipts> {
    const names = pushes.flatMap(({ sender, groups }) =>
      [PACKED, ...groups.map(({ key }) => key)].map((key): Name => [sender, key]),
    )
    const query = db.selectFrom('fieldwise_receipts').select(['sender', 'key', 'outcome'])
    const rows = await query.where(database.arePairs(['sender', 'key'], names)).execute()
    const receipts = new Receipts()
    for (const { sender, key, outcome } of rows) {
      if (key !== PACKED) {
        receipts.#all.set(sender + key, outcome ? JSON.parse(outcome) : STORED)
        receipts.#repeated.push([sender, key])
        continue
      }
      const packed = new Set(outcome.match(SHORT_KEY))
      for (const name of names) {
        if (name[0] === sender && packed.has(shortKey(name[1]))) receipts.add(...name, STORED)
      }
    }
    return receipts
  }

  get(sender: string, key: string): Receipt | undefined {
    return this.#all.get(sender + key)
  }

  add(sender: string, key: string, receipt: Receipt): void {
    if (this.get(sender, key)) return
    this.#all.set(sender + key, receipt)
    this.#added.push([sender, key, receipt])
  }

  /** Throws `Contention` if a repeat of the same request has stored one of them in the meantime. */
  async store(database: Database, db: Sql, now: number): Promise<void> {
    const at = Math.floor(now)
    const rows = this.#added.map(([sender, key, receipt]) => [
      sender,
      key,
      receipt === STORED ? '' : JSON.stringify(receipt),
      at,
    ])
    if ((await database.insert(db, RECEIPTS, rows)) < rows.length) throw new Contention()
    if (this.#repeated.length === 0) return
    // This answer may be lost too, so a purge must count these among the device's last.
    const repeated = database.arePairs(['sender', 'key'], this.#repeated)
    await db.updateTable('fieldwise_receipts').set({ at }).where(repeated).execute()
  }
}
