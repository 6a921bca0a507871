import { builtInKind } from './json.ts'

/** Stable names for what went wrong. `docs/errors.md` gives the remedy for each. */
export type ErrorCode =
  | 'invalid-schema'
  | 'invalid-option'
  | 'invalid-value'
  | 'invalid-query'
  | 'invalid-stamp'
  | 'invalid-import'
  | 'unknown-field'
  | 'not-found'
  | 'already-exists'
  | 'restricted'
  | 'read-only'
  | 'transaction'
  | 'migration'
  | 'closed'
  | 'outdated'
  | 'quota'
  | 'blocked'
  | 'storage-unavailable'
  | 'storage-corrupt'
  | 'storage'
  | SyncErrorCode

/** Why a sync stopped. Unsent edits are untouched in every case. */
export type SyncErrorCode =
  'offline' | 'unauthorized' | 'wrong-user' | 'remote' | 'limit' | 'aborted'

/** Where an error lies, as far as that is known. */
export interface ErrorContext {
  readonly model?: string | undefined
  readonly id?: string | undefined
  readonly field?: string | undefined
  readonly cause?: unknown
}

/** Every error that Fieldwise raises. The message starts with `model/id` when they are known. */
export class FieldwiseError extends Error {
  override name = 'FieldwiseError'
  readonly code: ErrorCode
  readonly model: string | undefined
  readonly id: string | undefined
  readonly field: string | undefined

  constructor(code: ErrorCode, message: string, context: ErrorContext = {}) {
    const { model, id, field, cause } = context
    const place = model === undefined ? '' : id === undefined ? `${model}: ` : `${model}/${id}: `
    // The production build leaves out the messages that the code makes needless.
    const text = message || (field ? `${code}: "${field}"` : code)
    super(place + text, cause === undefined ? undefined : { cause })
    this.code = code
    this.model = model
    this.id = id
    this.field = field
  }
}

/** What `sync()` rejects with when the remote cannot be reached or understood. */
export class SyncError extends FieldwiseError {
  override name = 'SyncError'
  declare readonly code: SyncErrorCode
  /** The HTTP status, when the remote answered. */
  readonly status: number | undefined
  /** How long the remote asked us to wait, in milliseconds. */
  readonly retryAfter: number | undefined

  constructor(
    code: SyncErrorCode,
    message: string,
    context: ErrorContext & { status?: number | undefined; retryAfter?: number | undefined } = {},
  ) {
    super(code, message, context)
    this.status = context.status
    this.retryAfter = context.retryAfter
  }
}

/** A value as an error message shows it: quoted, and cut short when long. */
export function describeValue(value: unknown): string {
  let text: string | undefined
  try {
    if (typeof value === 'string' || typeof value === 'object') text = JSON.stringify(value)
  } catch {
    text = 'an object that is not JSON'
  }
  const kind = builtInKind(value)
  // JSON shows a Map or a RegExp as {}, and an invalid Date as null.
  if (text === '{}' && kind !== 'Object') text = `a ${kind}`
  if (text === undefined || text === 'null') text = String(value)
  return text.length > 80 ? `${text.slice(0, 79)}…` : text
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
