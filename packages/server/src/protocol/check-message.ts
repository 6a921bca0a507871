import { isObject, isStamp } from '@fieldwise/core'
import { RequestError } from '../request-error.ts'
import {
  MAX_ADDRESSES,
  MAX_MARKS,
  type PullMessage,
  type PushMessage,
  type ReadMessage,
  type WireWrite,
} from './messages.ts'

const NAME = /^[\x21-\x7e]{1,200}$/
const WRITE_TYPES: readonly unknown[] = ['create', 'update', 'delete', 'restore']

export function checkPull(body: unknown): PullMessage {
  const { schema, partial, fields } = checkHead(body)
  const { cursor, marks = [] } = fields
  expect(cursor === undefined || typeof cursor === 'string', '"cursor" must be a string')
  expect(isListOf(marks, isString), '"marks" must be an array of strings')
  limit(marks.length, MAX_MARKS, 'marks')
  return { schema, partial, cursor, marks, liveOnly: fields.liveOnly === true }
}

export function checkRead(body: unknown): ReadMessage {
  const { schema, fields } = checkHead(body)
  const { addresses } = fields
  expect(isListOf(addresses, isAddress), '"addresses" must be an array of { model, id }')
  limit(addresses.length, MAX_ADDRESSES, 'addresses')
  return { schema, addresses }
}

/** A group as far as the envelope goes. Its writes are checked apart, so a bad one sinks only it. */
export interface PushedGroup {
  readonly key: string
  readonly writes: readonly unknown[]
}

export interface CheckedPush extends Omit<PushMessage, 'groups'> {
  readonly groups: readonly PushedGroup[]
}

export function checkPush(body: unknown, maxWrites: number): CheckedPush {
  const { schema, partial, fields } = checkHead(body)
  const { replica, groups } = fields
  expect(isName(replica), '"replica" must be 1 to 200 visible ASCII characters')
  expect(
    isListOf(groups, isGroup),
    '"groups" must be an array of { key, writes }, each key 1 to 200 visible ASCII characters',
  )
  const writes = groups.reduce((sum, group) => sum + Math.max(group.writes.length, 1), 0)
  limit(writes, maxWrites, 'writes')
  return { schema, partial, replica, groups }
}

/** Whether the shape is right. The values are checked against the schema later. */
export function isWrite(write: unknown): write is WireWrite {
  return (
    isObject(write) &&
    WRITE_TYPES.includes(write.type) &&
    isStamp(write.stamp) &&
    isObject(write.edits) &&
    Object.values(write.edits).every(isEdit) &&
    (write.whole === undefined || isStamped(write.whole)) &&
    isAddress(write)
  )
}

function checkHead(body: unknown): {
  schema: number
  partial: boolean
  fields: Record<string, unknown>
} {
  expect(isObject(body), 'The body must be a JSON object')
  const { schema } = body
  expect(
    typeof schema === 'number' && Number.isInteger(schema),
    '"schema" must be the number of the latest migration, or 0',
  )
  return { schema, partial: body.partial === true, fields: body }
}

function isEdit(edit: unknown): boolean {
  return (
    isObject(edit) &&
    edit.value !== undefined &&
    (edit.stamp === undefined || isStamp(edit.stamp)) &&
    (edit.baseStamp === undefined || isStamp(edit.baseStamp))
  )
}

function isStamped(record: unknown): boolean {
  if (!isObject(record)) return false
  const { values, stamp, stamps = {} } = record
  return (
    isObject(values) && isStamp(stamp) && isObject(stamps) && Object.values(stamps).every(isStamp)
  )
}

function isGroup(group: unknown): group is PushedGroup {
  return isObject(group) && isName(group.key) && Array.isArray(group.writes)
}

function isAddress(value: unknown): value is { model: string; id: string } {
  return isObject(value) && isString(value.model) && isString(value.id)
}

function isName(value: unknown): value is string {
  return isString(value) && NAME.test(value)
}

function isString(value: unknown): value is string {
  return typeof value === 'string'
}

function isListOf<T>(value: unknown, isItem: (item: unknown) => item is T): value is T[] {
  return Array.isArray(value) && value.every(isItem)
}

function expect(condition: boolean, message: string): asserts condition {
  if (!condition) throw new RequestError('bad-request', `${message}.`)
}

function limit(count: number, most: number, what: string): void {
  if (count <= most) return
  throw new RequestError(
    'too-large',
    `The request holds ${count} ${what}, and this server takes at most ${most}.`,
  )
}
