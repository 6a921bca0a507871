import { FieldwiseError, isObject } from '@fieldwise/core'
import type { AccessLevel } from '../rules/rules.ts'
import { isStorableText } from '../sql/columns.ts'
import { audienceOfGroup, audienceOfUser, EVERYONE } from './audience.ts'
import type { Grants } from './grants.ts'

/** Who sent a request, as `authenticate` tells it. */
export interface SyncUser {
  readonly userId: string
  /** The groups that the user belongs to now. */
  readonly groups?: readonly string[] | undefined
}

const MAX_GROUPS = 10_000

/** One user's view of the data, for the length of a request. */
export class Viewer<User extends SyncUser = SyncUser> {
  readonly user: User
  /** The parts of the feed that concern this user: their own, one per group, and everyone's. */
  readonly audiences: readonly string[]
  readonly #audiences: ReadonlySet<string>

  /** `hasEveryone` says that some model is open to every user. */
  constructor(user: User, hasEveryone: boolean) {
    if (!isUser(user)) {
      throw new FieldwiseError(
        'invalid-option',
        `authenticate must give null or { userId, groups }: a text, and up to ${MAX_GROUPS} texts.`,
      )
    }
    this.user = user
    this.#audiences = new Set([
      audienceOfUser(user.userId),
      ...(user.groups ?? []).map((group) => audienceOfGroup(group)),
      ...(hasEveryone ? [EVERYONE] : []),
    ])
    this.audiences = [...this.#audiences]
  }

  belongsTo(group: string): boolean {
    return this.#audiences.has(audienceOfGroup(group))
  }

  /** The most that these grants allow this user, if anything. */
  levelIn(grants: Grants): AccessLevel | undefined {
    let best: AccessLevel | undefined
    for (const [audience, level] of grants) {
      if (!this.#audiences.has(audience)) continue
      if (level === 'write') return level
      best = level
    }
    return best
  }
}

function isUser(user: unknown): boolean {
  if (!isObject(user)) return false
  const { userId, groups = [] } = user
  return (
    typeof userId === 'string' &&
    userId !== '' &&
    isStorableText(userId) &&
    Array.isArray(groups) &&
    groups.length <= MAX_GROUPS &&
    groups.every((group) => typeof group === 'string')
  )
}
