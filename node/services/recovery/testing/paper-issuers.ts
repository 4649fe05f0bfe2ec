// Issuers that exist only as documents in memory. Nothing is fetched, so they may bear real providers' names.
import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { recoveryNonce } from '../../../../shared/recovery.js';
import { TokenVerifier } from '../oidc/token-verifier.js';
import { newKey } from './users.js';

export const CONTRACT = 'signer.test.near';
export const ISSUER = 'https://login.example';
export const { publicKey: PUBLIC_KEY } = newKey();

export function signingKey(kid: string, alg = 'ES256') {
  const pair =
    alg === 'RS256'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    kid,
    alg,
    privateKey: pair.privateKey,
    jwk: { ...pair.publicKey.export({ format: 'jwk' }), kid, use: 'sig' },
  };
}

export class PaperIssuers {
  key = signingKey('first');
  /** In seconds, as tokens count. */
  now = 1_800_000_000;
  allowed = [];
  documents = new Map<string, object>();
  fetched: string[] = [];
  verifier = new TokenVerifier(
    CONTRACT,
    async (url) => {
      this.fetched.push(url);
      return { status: this.documents.has(url) ? 200 : 503, value: this.documents.get(url) };
    },
    () => this.now * 1000,
  );

  constructor() {
    this.allow(ISSUER, ['wallet', 'phone']);
  }

  allow(issuer: string, audiences: string[], keysUrl = `${issuer}/keys`, keys = [this.key.jwk]) {
    this.allowed.push({ issuer, audiences });
    this.documents.set(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, { issuer, jwks_uri: keysUrl });
    this.documents.set(keysUrl, { keys });
  }

  token(claims = {}, { kid, alg, privateKey, typ } = this.key) {
    const nonce = recoveryNonce(CONTRACT, PUBLIC_KEY);
    return new SignJWT({
      iss: ISSUER,
      sub: 'carol',
      aud: 'wallet',
      iat: this.now,
      exp: this.now + 3600,
      nonce,
      ...claims,
    })
      .setProtectedHeader({ alg, kid, typ })
      .sign(privateKey);
  }

  verify(token: string) {
    return this.verifier.verify('add_key', { oidc_token: token, public_key: PUBLIC_KEY }, this.allowed);
  }

  async logIn(claims = {}, key = this.key) {
    return this.verify(await this.token(claims, key));
  }
}
