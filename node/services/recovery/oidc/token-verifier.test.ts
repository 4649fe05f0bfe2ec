import { UnsecuredJWT } from 'jose';
import { beforeEach, describe, expect, test } from 'vitest';
import { recoveryNonce } from '../../../../shared/recovery.js';
import { CONTRACT, ISSUER, PaperIssuers, PUBLIC_KEY, signingKey } from '../testing/paper-issuers.js';
import { newKey } from '../testing/users.js';
import { MAX_CLOCK_SKEW_SECONDS, MAX_TOKEN_AGE_SECONDS } from './token-verifier.js';

let issuers: PaperIssuers;
beforeEach(() => {
  issuers = new PaperIssuers();
});
const NOW = new PaperIssuers().now;

const refusal = (message: RegExp) => ({ status: 401, message: expect.stringMatching(message) });

test.for([
  ['a plain token', {}],
  ['a list of one audience', { aud: ['wallet'] }],
  ['a list of allowed audiences', { aud: ['wallet', 'phone'] }],
  ['a foreign audience too, when issued to an allowed one', { aud: ['api', 'wallet'], azp: 'wallet' }],
  ['a token that another allowed app asked for', { aud: 'wallet', azp: 'phone' }],
  ["an issuer's clock that runs ahead", { iat: NOW + MAX_CLOCK_SKEW_SECONDS, nbf: NOW + MAX_CLOCK_SKEW_SECONDS }],
  ['the last second of a token', { iat: NOW - MAX_TOKEN_AGE_SECONDS, exp: NOW + 1 }],
])('accepts %s', async ([, claims]) => {
  expect(await issuers.logIn(claims)).toEqual({ issuer: ISSUER, subject: 'carol' });
});

test.for([
  [{ exp: NOW }, /has expired/],
  [{ exp: NOW - 3600 }, /has expired/],
  [{ exp: undefined }, /"exp"/],
  [{ iat: undefined }, /"iat"/],
  [{ iat: NOW - MAX_TOKEN_AGE_SECONDS - 1 }, /over an hour old/],
  [{ iat: NOW + MAX_CLOCK_SKEW_SECONDS + 1 }, /not valid yet/],
  [{ nbf: NOW + MAX_CLOCK_SKEW_SECONDS + 1 }, /not valid yet/],
  [{ aud: 'other' }, /audience/],
  [{ aud: 'other', azp: 'wallet' }, /audience/],
  [{ aud: [] }, /audience/],
  [{ aud: undefined }, /audience/],
  [{ aud: ['wallet', 'other'] }, /audience/],
  [{ aud: ['wallet', 'other'], azp: 'other' }, /audience/],
  [{ aud: 'wallet', azp: 'other' }, /"azp"/],
  [{ aud: ['wallet', 'phone'], azp: 'other' }, /"azp"/],
  [{ azp: '' }, /"azp"/],
  [{ azp: null }, /"azp"/],
  [{ azp: ['wallet'] }, /"azp"/],
  [{ nonce: undefined }, /another public key/],
  [{ nonce: recoveryNonce(CONTRACT, newKey().publicKey) }, /another public key/],
  [{ nonce: recoveryNonce('other.near', PUBLIC_KEY) }, /another public key/],
  [{ sub: undefined }, /"sub"/],
  [{ sub: '' }, /"sub"/],
  [{ sub: 7 }, /"sub"/],
  [{ sub: 'a'.repeat(256) }, /"sub"/],
])('refuses the claims %j', async ([claims, message]) => {
  await expect(issuers.logIn(claims)).rejects.toMatchObject(refusal(message));
});

test.for([
  ['https://other.example'],
  [`${ISSUER}/`],
  [`${ISSUER}.other.example`],
  ['login.example'],
  [[ISSUER]],
  [undefined],
])('fetches nothing for the issuer %j', async ([iss]) => {
  await expect(issuers.logIn({ iss })).rejects.toMatchObject(refusal(/issuer that is not among/));
  expect(issuers.fetched).toEqual([]);
});

test.for(['JWT', 'jwt', 'application/jwt'])('accepts the type %s', async (typ) => {
  expect(await issuers.logIn({}, { ...issuers.key, typ })).toEqual({ issuer: ISSUER, subject: 'carol' });
});

test.for([['at+jwt'], ['application/at+jwt'], ['logout+jwt'], [''], [null], [['JWT']]])(
  'refuses the type %j',
  async ([typ]) => {
    await expect(issuers.logIn({}, { ...issuers.key, typ })).rejects.toMatchObject(refusal(/not an ID token/));
  },
);

test('refuses every signature but that of a published key', async () => {
  const [header, claims, signature] = (await issuers.token()).split('.');
  const [, otherClaims] = (await issuers.token({ sub: 'dave' })).split('.');
  const withPublicKeyAsSecret = {
    kid: 'first',
    alg: 'HS256',
    privateKey: Buffer.from(JSON.stringify(issuers.key.jwk)),
  };
  for (const [token, message] of [
    [new UnsecuredJWT({ iss: ISSUER }).encode(), /unsigned/],
    [`${header}.${claims}.`, /unsigned/],
    [`${header}.${otherClaims}.${signature}`, /signature/],
    [await issuers.token({}, signingKey('first')), /signature/],
    [await issuers.token({}, signingKey('unknown')), /signature/],
    [await issuers.token({}, withPublicKeyAsSecret), /algorithm/],
    ['a.b.c', /well-formed/],
  ]) {
    await expect(issuers.verify(token)).rejects.toMatchObject(refusal(message));
  }
});

test("one issuer's keys and audiences count for nothing at another, and an email joins no users", async () => {
  const [iss, key, email] = ['https://second.example', signingKey('first'), 'carol@example.org'];
  issuers.allow(iss, ['second-wallet'], undefined, [key.jwk]);
  await expect(issuers.logIn({}, key)).rejects.toMatchObject(refusal(/signature/));
  await expect(issuers.logIn({ iss }, key)).rejects.toMatchObject(refusal(/audience/));
  expect(await issuers.logIn({ iss, aud: 'second-wallet', email }, key)).not.toEqual(await issuers.logIn({ email }));
});

describe('tokens in the documented shapes', () => {
  const key = signingKey('rsa', 'RS256');

  test('Google: either spelling of the issuer is one user, keys are on another host, and an Android app needs a vote', async () => {
    const [issuer, aud, sub] = [
      'https://accounts.google.com',
      '1-web.apps.googleusercontent.com',
      '10769150350006150715',
    ];
    const audiences = [aud];
    issuers.allow(issuer, audiences, 'https://www.googleapis.com/oauth2/v3/certs', [{ ...key.jwk, alg: 'RS256' }]);
    const claims = { aud, sub, azp: '1-android.apps.googleusercontent.com', email_verified: true, hd: 'example.org' };
    await expect(issuers.logIn({ ...claims, iss: issuer }, key)).rejects.toMatchObject(refusal(/"azp"/));
    audiences.push(claims.azp);
    for (const iss of [issuer, 'accounts.google.com']) {
      expect(await issuers.logIn({ ...claims, iss }, key)).toEqual({ issuer, subject: sub });
    }
  });

  test('Apple: a token that lasts a day counts for an hour, and a platform without nonces cannot recover', async () => {
    const [iss, aud, sub] = ['https://appleid.apple.com', 'org.example.wallet', `000123.${'5f'.repeat(16)}.0456`];
    issuers.allow(iss, [aud], `${iss}/auth/keys`, [{ ...key.jwk, alg: 'RS256' }]);
    const claims = { iss, aud, sub, exp: NOW + 86_400, email_verified: 'true', nonce_supported: true };
    expect(await issuers.logIn(claims, key)).toEqual({ issuer: iss, subject: sub });
    await expect(issuers.logIn({ ...claims, iat: NOW - 7200 }, key)).rejects.toMatchObject(refusal(/hour old/));
    await expect(issuers.logIn({ ...claims, nonce: undefined, nonce_supported: false }, key)).rejects.toMatchObject(
      refusal(/nonce/),
    );
  });

  test('Microsoft: each tenant is an issuer, and a key counts only for the tenants that it names', async () => {
    const tenant = (id: string) => `https://login.microsoftonline.com/${id}/v2.0`;
    const [personal, work] = ['9188040d-6c67-4c5b-b112-36a304b66dad', '11111111-2222-3333-4444-555555555555'];
    const [aud, sub, personalKey] = ['00001111-aaaa-2222-bbbb-3333cccc4444', 'A'.repeat(43), signingKey('personal')];
    const keys = [
      { ...key.jwk, issuer: tenant('{tenantid}') },
      { ...personalKey.jwk, issuer: tenant(personal) },
    ];
    const versionOne = `https://sts.windows.net/${work}/`;
    for (const id of [personal, work]) {
      issuers.allow(tenant(id), [aud], `https://login.microsoftonline.com/${id}/discovery/v2.0/keys`, keys);
    }
    issuers.allow(versionOne, [aud], 'https://login.windows.net/common/discovery/keys', [key.jwk]);
    const logIn = (iss: string, signer) => issuers.logIn({ iss, aud, sub, iat: NOW - 300, nbf: NOW - 300 }, signer);

    expect(await logIn(tenant(personal), personalKey)).toEqual({ issuer: tenant(personal), subject: sub });
    expect(await logIn(tenant(work), key)).toEqual({ issuer: tenant(work), subject: sub });
    expect(await logIn(versionOne, key)).toEqual({ issuer: versionOne, subject: sub });
    await expect(logIn(tenant(work), personalKey)).rejects.toMatchObject(refusal(/signature/));
    await expect(logIn(tenant('common'), key)).rejects.toMatchObject(refusal(/issuer that is not among/));
  });
});
