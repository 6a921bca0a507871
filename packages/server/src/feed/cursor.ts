import type { Viewer } from '../access/viewer.ts'
import { digest } from '../digest.ts'

/** A commit: the number of its last change, and a random token that no other history has. */
export interface CommitId {
  readonly seq: number
  readonly token: string
}

/** How far a device has read some of its user's audiences. */
export interface Position {
  /** The last change that it was sent. */
  readonly after: number
  /** The head of the feed when it last read to the end, or else when it began. */
  readonly since: number
  /** Whether it has ever read to the end, and so held all of these records as of `since`. */
  readonly isComplete: boolean
  /** The audiences, shortened by `tagOf`. */
  readonly tags: readonly string[]
}

/**
 * A cursor grants nothing: what a pull may show is decided anew from the user's groups. So it is
 * not signed, and one that cannot be read merely starts a listing.
 */
export interface Cursor {
  /** The newest commit that the device may have seen anything of. */
  readonly commit: CommitId
  /** Tells which stored fields the serving instance left out. */
  readonly view: string
  readonly isListing: boolean
  /** Usually one. A group that the user has just joined is read from its start, in a second. */
  readonly positions: readonly Position[]
}

/** What the reply to a push or a read vouches for: a commit, as seen by a user with certain groups. */
export interface Mark {
  readonly commit: CommitId
  readonly membership: string
}

const TAG_LENGTH = 8
const MAX_POSITIONS = 16
const HEAD = /^(\d{1,15})\.([\w-]{1,22})\.([\w-]*)\.([01])$/
const POSITION = /^(\d{1,15})\.(\d{1,15})\.([01])\.([\w-]+)$/
const MARK = /^(\d{1,15})\.([\w-]{1,22})\.([\w-]+)$/
const TAGS = new RegExp(`.{${TAG_LENGTH}}`, 'g')
const MAX_LENGTH = 100_000

export function tagOf(audience: string): string {
  return audience.slice(0, TAG_LENGTH)
}

export function membershipOf(tags: readonly string[]): string {
  return tagOf(digest(...tags.toSorted()))
}

export function formatCursor({ commit, view, isListing, positions }: Cursor): string {
  return [
    [commit.seq, commit.token, view, Number(isListing)].join('.'),
    ...positions.map(({ after, since, isComplete, tags }) =>
      [after, since, Number(isComplete), tags.join('')].join('.'),
    ),
  ].join('~')
}

export function parseCursor(text: string): Cursor | undefined {
  if (text.length > MAX_LENGTH) return undefined
  const [first = '', ...rest] = text.split('~')
  const [, seq, token, view = '', listing] = HEAD.exec(first) ?? []
  if (token === undefined || rest.length > MAX_POSITIONS) return undefined
  const positions: Position[] = []
  for (const part of rest) {
    const [, after, since, complete, tags] = POSITION.exec(part) ?? []
    if (tags === undefined) return undefined
    positions.push({
      after: Number(after),
      since: Number(since),
      isComplete: complete === '1',
      tags: tags.match(TAGS) ?? [],
    })
  }
  return { commit: { seq: Number(seq), token }, view, isListing: listing === '1', positions }
}

export function markOf(viewer: Viewer, commit: CommitId): string {
  return [commit.seq, commit.token, membershipOf(viewer.audiences.map(tagOf))].join('.')
}

export function parseMark(text: string): Mark | undefined {
  const [, seq, token, membership] = MARK.exec(text) ?? []
  if (token === undefined || membership === undefined) return undefined
  return { commit: { seq: Number(seq), token }, membership }
}
