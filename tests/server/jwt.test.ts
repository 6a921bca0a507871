import { jwtAuth } from 'fieldwise/server'
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { expect, test } from 'vitest'
import { listenOn } from './servers.ts'

const secret = 'a secret of at least thirty-two bytes'
const key = new TextEncoder().encode(secret)
const sign = (claims, signingKey = key, header = { alg: 'HS256' }) =>
  new SignJWT(claims).setProtectedHeader(header).sign(signingKey)
const bearing = async (token) =>
  new Request('http://localhost/', { headers: { authorization: `Bearer ${await token}` } })

test('a token signed with the secret gives its subject, groups and claims', async () => {
  const claims = { sub: 'ada', teams: ['sales'], role: 'admin' }
  const authenticate = jwtAuth({ secret, groupsClaim: 'teams' })
  expect(await authenticate(await bearing(sign(claims)))).toEqual({
    userId: 'ada',
    groups: ['sales'],
    claims,
  })
})

test('a token that is wrong in any way is refused', async () => {
  const authenticate = jwtAuth({ secret, issuer: 'us', audience: 'sync' })
  const good = { sub: 'ada', iss: 'us', aud: 'sync' }
  expect(await authenticate(await bearing(sign(good)))).not.toBeNull()
  expect(await authenticate(new Request('http://localhost/'))).toBeNull()
  for (const token of [
    'nonsense',
    new UnsecuredJWT(good).encode(),
    sign(good, key.toReversed()),
    sign(good, (await generateKeyPair('ES256')).privateKey, { alg: 'ES256' }),
    sign({ ...good, exp: 1 }),
    sign({ ...good, iss: 'them' }),
    sign({ ...good, aud: 'other' }),
    sign({ ...good, sub: undefined }),
    sign({ ...good, groups: [{}] }),
  ]) {
    expect(await authenticate(await bearing(token))).toBeNull()
  }
})

test('keys come from a JWKS, and its outage is an error rather than a refusal', async () => {
  const [ours, theirs] = await Promise.all([generateKeyPair('ES256'), generateKeyPair('ES256')])
  const keys = [{ ...(await exportJWK(ours.publicKey)), kid: 'k1' }]
  const url = await listenOn((request, response) => {
    response.statusCode = request.url === '/keys' ? 200 : 500
    response.end(JSON.stringify({ keys }))
  })
  const signedBy = (pair) =>
    bearing(sign({ sub: 'ada' }, pair.privateKey, { alg: 'ES256', kid: 'k1' }))
  const authenticate = jwtAuth({ jwks: `${url}/keys` })
  expect(await authenticate(await signedBy(ours))).toMatchObject({ userId: 'ada', groups: [] })
  expect(await authenticate(await signedBy(theirs))).toBeNull()
  expect(await authenticate(await bearing(sign({ sub: 'ada' })))).toBeNull()
  await expect(jwtAuth({ jwks: `${url}/down` })(await signedBy(ours))).rejects.toThrow()
})

test('a missing or short secret is refused at once', () => {
  expect(() => jwtAuth({ secret: undefined })).toThrow('either "secret" or "jwks"')
  expect(() => jwtAuth({ secret: 'hunter2' })).toThrow('32 bytes or more')
})

test('a token that names no key is tried with each that the issuer publishes', async () => {
  const pairs = await Promise.all([1, 2, 3].map(() => generateKeyPair('ES256')))
  const keys = await Promise.all(pairs.slice(0, 2).map(({ publicKey }) => exportJWK(publicKey)))
  const authenticate = jwtAuth({
    jwks: await listenOn((_, response) => response.end(JSON.stringify({ keys }))),
  })
  const userFor = async ({ privateKey }, claims = {}) =>
    (
      await authenticate(
        await bearing(sign({ sub: 'ada', ...claims }, privateKey, { alg: 'ES256' })),
      )
    )?.userId
  expect(await Promise.all(pairs.map((pair) => userFor(pair)))).toEqual(['ada', 'ada', undefined])
  expect(await userFor(pairs[1], { exp: 1 })).toBeUndefined()
})

test('a token whose groups are held elsewhere is refused, not taken for one without groups', async () => {
  const userFor = async (claims, groupsClaim = 'groups') =>
    jwtAuth({ secret, groupsClaim })(await bearing(sign({ sub: 'ada', ...claims })))
  expect(await userFor({ _claim_names: { groups: 'src1' } })).toBeNull()
  expect(await userFor({ _claim_names: { roles: 'src1' } }, 'roles')).toBeNull()
  expect(await userFor({ hasgroups: true })).toBeNull()
  expect(await userFor({ hasgroups: true, roles: ['x'] }, 'roles')).toMatchObject({ groups: ['x'] })
})
