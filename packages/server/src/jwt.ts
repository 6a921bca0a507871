import { FieldwiseError, isObject } from '@fieldwise/core'
import {
  createRemoteJWKSet,
  errors,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwtVerify,
} from 'jose'
import type { SyncUser } from './access/viewer.ts'

/** How `jwtAuth` checks a token. Give either `secret` or `jwks`. */
export interface JwtOptions {
  /** For HS256, HS384 and HS512. At least 32 bytes. */
  readonly secret?: string | Uint8Array | undefined
  /** The address of the issuer's public keys. They are cached, and fetched again on rotation. */
  readonly jwks?: string | URL | undefined
  readonly issuer?: string | string[] | undefined
  readonly audience?: string | string[] | undefined
  /** The claim that lists the user's groups. Default `groups`. */
  readonly groupsClaim?: string | undefined
}

/** The token's subject and groups, and all of its claims for hooks to read. */
export interface JwtUser extends SyncUser {
  readonly claims: Readonly<Record<string, unknown>>
}

const MIN_SECRET_BYTES = 32
const CLOCK_TOLERANCE_SECONDS = 5
/** What jose raises when the keys cannot be had, which is no fault of the token's. */
const KEY_SET_FAILURES: readonly unknown[] = [
  'ERR_JOSE_GENERIC',
  'ERR_JWKS_INVALID',
  'ERR_JWKS_TIMEOUT',
]

/** An `authenticate` function that accepts `Authorization: Bearer <JWT>`. */
export function jwtAuth(options: JwtOptions): (request: Request) => Promise<JwtUser | null> {
  const { issuer, audience, groupsClaim = 'groups' } = options
  const source = keySourceOf(options)
  const algorithms = source instanceof URL ? undefined : ['HS256', 'HS384', 'HS512']
  const getKey = source instanceof URL ? createRemoteJWKSet(source) : () => source

  return async (request) => {
    const token = /^Bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '')?.[1]
    if (token === undefined) return null
    try {
      const checks = { issuer, audience, algorithms, clockTolerance: CLOCK_TOLERANCE_SECONDS }
      return userOf(await verify(token, getKey, checks), groupsClaim)
    } catch (error) {
      const isTokensFault =
        error instanceof errors.JOSEError && !KEY_SET_FAILURES.includes(error.code)
      if (isTokensFault) return null
      throw error
    }
  }
}

/** A token need not name its key, so during a rotation each key that fits is tried. */
async function verify(
  token: string,
  getKey: JWTVerifyGetKey,
  checks: JWTVerifyOptions,
): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, getKey, checks)).payload
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, checks)).payload
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure
      }
    }
    throw error
  }
}

function keySourceOf(options: JwtOptions): URL | Uint8Array {
  const { secret, jwks } = options
  if ((secret === undefined) === (jwks === undefined)) {
    throw new FieldwiseError('invalid-option', 'Give jwtAuth either "secret" or "jwks".')
  }
  if (secret === undefined) {
    if (URL.canParse(String(jwks))) return new URL(String(jwks))
    throw new FieldwiseError(
      'invalid-option',
      'Give jwtAuth the whole URL of the key set as "jwks".',
    )
  }
  const bytes = typeof secret === 'string' ? new TextEncoder().encode(secret) : secret
  if (bytes.length >= MIN_SECRET_BYTES) return bytes
  throw new FieldwiseError(
    'invalid-option',
    `jwtAuth's secret is short enough to guess. Give one of ${MIN_SECRET_BYTES} bytes or more.`,
  )
}

/** A groups claim that cannot be read refuses: "no groups" would empty the user's devices. */
function userOf(claims: JWTPayload, groupsClaim: string): JwtUser | null {
  const groups: unknown[] = [claims[groupsClaim] ?? []].flat()
  if (typeof claims.sub !== 'string' || claims.sub === '') return null
  if (!groups.every((group) => typeof group === 'string')) return null
  if (claims[groupsClaim] == null && areGroupsElsewhere(claims, groupsClaim)) return null
  return { userId: claims.sub, groups, claims }
}

/** OpenID Connect's distributed claims, and the marker that Entra uses in their place in a URL. */
function areGroupsElsewhere(
  { _claim_names: names, hasgroups }: JWTPayload,
  groupsClaim: string,
): boolean {
  if (isObject(names) && Object.hasOwn(names, groupsClaim)) return true
  return groupsClaim === 'groups' && String(hasgroups) === 'true'
}
