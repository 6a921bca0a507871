import { describeValue, FieldwiseError, isObject, isStamp, type Json } from '@fieldwise/core'
import type { StoredRecord } from '../storage/stored-record.ts'

export const BACKUP_FORMAT = 'fieldwise-export'
export const BACKUP_VERSION = 2

/** A database's data as plain JSON. Only `format` and `version` are meant to be read by apps. */
export interface Backup {
  readonly format: typeof BACKUP_FORMAT
  readonly version: number
  readonly replica: string
  readonly user?: string
  readonly schema: Json
  readonly tables: Readonly<Record<string, readonly StoredRecord[]>>
}

/** Gives the path, below the value, of the first thing that is wrong with it. */
type Check = (value: unknown) => string | undefined

const is =
  (holds: (value: unknown) => boolean): Check =>
  (value) =>
    holds(value) ? undefined : ''

const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value)

function firstFault(checks: [key: string, value: unknown, check: Check][]): string | undefined {
  for (const [key, value, check] of checks) {
    const path = key === '__proto__' ? '' : check(value)
    if (path !== undefined) return `.${key}${path}`
  }
  return undefined
}

const each =
  (isContainer: (value: unknown) => boolean, check: Check): Check =>
  (value) =>
    isContainer(value)
      ? firstFault(Object.entries(value as object).map(([key, item]) => [key, item, check]))
      : ''

const listOf = (check: Check): Check => each(Array.isArray, check)
const mapOf = (check: Check): Check => each(isObject, check)

const shape =
  (members: Record<string, Check>): Check =>
  (value) =>
    isObject(value)
      ? firstFault([
          ...Object.entries(members).map(([key, check]): [string, unknown, Check] => [
            key,
            value[key],
            check,
          ]),
          ...Object.keys(value)
            .filter((key) => !Object.hasOwn(members, key))
            .map((key): [string, unknown, Check] => [key, undefined, () => '']),
        ])
      : ''

const oneOf = (...allowed: unknown[]): Check => is((value) => allowed.includes(value))

function checks(version: unknown): { backup: Check; record: Check; entry: Check } {
  const any = is((value) => value !== undefined)
  const text = is((value) => typeof value === 'string')
  const name = is((value) => typeof value === 'string' && value !== '')
  const stamp = is(isStamp)
  const flag = optional(oneOf(true))
  const values = mapOf(any)
  const transactions = optional(listOf(text))
  const stamped = { values, stamp, stamps: optional(mapOf(stamp)) }
  const write = shape({
    model: name,
    id: name,
    type: oneOf('create', 'update', 'delete', 'restore'),
    edits: mapOf(shape({ value: any, stamp, base: any, baseStamp: stamp })),
    stamp,
    whole: optional(shape(stamped)),
    memo: optional(any),
  })
  const firstUnsent = shape({
    edits: mapOf(shape({ base: any, baseStamp: stamp, transactions, repeat: flag })),
    action: optional(shape({ type: oneOf('create', 'delete', 'restore'), stamp, transactions })),
    attempts: optional(
      listOf(shape({ write, group: name, stamps: mapOf(stamp), transactions, answered: flag })),
    ),
    refused: flag,
  })
  const maybeStamp = optional(stamp)
  const count = optional(is(Number.isSafeInteger))
  const edit = shape({
    value: any,
    stamp,
    base: optional(any),
    baseStamp: maybeStamp,
    sentAs: maybeStamp,
    repeat: flag,
  })
  const change = {
    type: oneOf('create', 'update', 'delete', 'restore'),
    stamp,
    order: count,
    edits: optional(mapOf(edit)),
    transaction: optional(text),
    follows: optional(text),
    insists: flag,
    key: optional(name),
    refused: flag,
  }
  const attempt = shape({
    ...change,
    group: name,
    position: count,
    sentAs: maybeStamp,
    whole: optional(shape(stamped)),
    isWithdrawn: flag,
    isRepeat: flag,
    accepted: flag,
  })
  const hold = shape({
    since: stamp,
    waitingFor: optional(shape({ model: name, id: name })),
    error: optional(shape({ code: text, message: text })),
  })
  const unsent = shape({
    base: optional(
      mapOf(is((pair) => Array.isArray(pair) && pair.length === 2 && isStamp(pair[1]))),
    ),
    isGone: flag,
    sent: optional(listOf(attempt)),
    next: optional(listOf(shape(change))),
    hold: optional(hold),
  })
  const record = shape({
    ...stamped,
    id: name,
    key: optional(name),
    deletedAt: optional(is(Number.isFinite)),
    existence: optional(stamp),
    movedTo: optional(name),
    unsent: optional(version === 1 ? firstUnsent : unsent),
    uncreated: flag,
    authored: optional(mapOf(oneOf(0, 1, 2))),
    outside: flag,
    undeclared: optional(values),
    memo: optional(any),
  })
  const isEntry = (value: unknown): boolean =>
    isObject(value) &&
    typeof value.model === 'string' &&
    typeof value.id === 'string' &&
    (isObject(value.values) || (isObject(value.lost) && isObject(value.kept)))
  const backup = shape({
    format: any,
    version: any,
    replica: is((value) => typeof value === 'string' && /^[\w-]{1,40}$/.test(value)),
    user: optional(name),
    schema: shape({ version: is(Number.isSafeInteger), models: mapOf(listOf(text)) }),
    tables: mapOf(listOf(is(isObject))),
  })
  return { backup, record, entry: shape({ id: name, at: stamp, entry: is(isEntry) }) }
}

export function invalidBackup(reason: string, model?: string, id?: string): FieldwiseError {
  return new FieldwiseError('invalid-import', `${reason} Nothing was imported.`, { model, id })
}

/** Checks everything about a backup but its values, which only the schema can judge. */
export function checkBackup(data: unknown): Backup {
  if (!isObject(data) || data.format !== BACKUP_FORMAT) {
    throw invalidBackup(`${describeValue(data)} does not come from exportData.`)
  }
  if (data.version !== 1 && data.version !== BACKUP_VERSION) {
    throw invalidBackup(`The export has version ${describeValue(data.version)}. Update the app.`)
  }
  const { backup, record, entry } = checks(data.version)
  const fault = backup(data)
  if (fault !== undefined) throw invalidBackup(`The export is damaged at "${fault.slice(1)}".`)
  const { tables } = data as unknown as Backup
  for (const [table, records] of Object.entries(tables)) {
    const moves = new Map<string, string | undefined>()
    for (const row of records) {
      const isMisnamed =
        moves.has(row.id) || (row.movedTo === undefined && row.values?.id !== row.id)
      const { attempts } = (row.unsent ?? {}) as { attempts?: { write?: { model?: string } }[] }
      const isMisfiled = attempts?.some?.((attempt) => attempt?.write?.model !== table)
      const path =
        record(row) ??
        (table.startsWith('$') ? entry(row.values) : undefined) ??
        (isMisnamed ? '.id' : isMisfiled || (row.movedTo && row.unsent) ? '.unsent' : undefined)
      if (path !== undefined) {
        const id = typeof row.id === 'string' ? row.id : undefined
        throw invalidBackup(`The export is damaged at "${path.slice(1)}".`, table, id)
      }
      moves.set(row.id, row.movedTo)
    }
    checkMoves(table, moves)
  }
  return data as unknown as Backup
}

/** A circle of forwarding rows would make a look-up run for ever. */
function checkMoves(table: string, moves: Map<string, string | undefined>): void {
  for (const start of moves.keys()) {
    const walked = new Set<string>()
    for (let id: string | undefined = start; id !== undefined; id = moves.get(id)) {
      if (walked.has(id)) throw invalidBackup('The export is damaged at "movedTo".', table, id)
      walked.add(id)
    }
    for (const id of walked) moves.delete(id)
  }
}
