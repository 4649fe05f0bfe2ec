// OpenID Connect Core 1.0, section 3.1.3.7: the validation of an ID token.
import {
  decodeJwt,
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyGetKey,
  type ProtectedHeaderParameters,
} from 'jose';
import type { OidcIssuer } from '../../../../shared/contract/settings.js';
import {
  canonicalIssuer,
  type RecoveryIntent,
  recoveryNonce,
  recoveryNonceText,
  type RecoveryUser,
} from '../../../../shared/recovery.js';
import { fetchJson, type FetchJson } from './discovery.js';
import { HttpError } from '../http-error.js';
import type { AddKeyRequest } from '../requests.js';
import { IssuerKeys } from './issuer-keys.js';

/** How far an issuer's clock may run ahead of ours. Expiry gets no such grace: a token is used moments after login. */
export const MAX_CLOCK_SKEW_SECONDS = 120;
/** Some issuers' tokens last a day. */
export const MAX_TOKEN_AGE_SECONDS = 3600;
const MAX_SUBJECT_LENGTH = 255;
/** Public-key algorithms only: with HMAC, whoever can verify can forge. */
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

const EXPIRED = 'has expired. Log in again';

const invalid = (fault: string): HttpError => new HttpError(401, `The token ${fault}.`);

/** An issuer signs other tokens with the same keys, such as `at+jwt`. `typ` is a media type, which has several spellings. */
function isPlainJwt(typ: unknown): boolean {
  return typ === undefined || (typeof typ === 'string' && /^(application\/)?jwt$/i.test(typ));
}

/** What must be read before the signature can be checked. It only chooses among allowed issuers and their keys. */
function peek(token: string): { issuer: string; keyId: string | undefined } {
  let header: ProtectedHeaderParameters;
  let claims: JWTPayload;
  try {
    header = decodeProtectedHeader(token);
    claims = decodeJwt(token);
  } catch {
    throw invalid('is not a well-formed JWT');
  }
  if (header.alg === 'none' || token.endsWith('.')) throw invalid('is unsigned');
  if (!ALGORITHMS.some((algorithm) => algorithm === header.alg)) throw invalid('is signed by a disallowed algorithm');
  if (!isPlainJwt(header.typ)) throw invalid('is not an ID token: its "typ" is not JWT');
  return { issuer: canonicalIssuer(claims.iss ?? ''), keyId: header.kid };
}

/** jose's errors carry the claims, so only our own words are passed on. */
function faultOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return error.claim === 'exp' ? EXPIRED : 'is over an hour old. Log in again';
  if (error instanceof errors.JWTClaimValidationFailed) {
    return error.reason === 'check_failed' ? 'is not valid yet' : `has no valid "${error.claim}" claim`;
  }
  return "has a signature that none of its issuer's keys made";
}

/** The app that asked for the token chose its nonce. `azp` names that app. Without it, any of the audiences may have. */
function requireAllowedApp({ aud, azp }: JWTPayload, allowed: readonly string[]): void {
  const isAllowed = (audience: unknown): boolean => allowed.some((one) => one === audience);
  const audiences = [aud].flat();
  if (!audiences.some(isAllowed) || (azp === undefined && !audiences.every(isAllowed))) {
    throw invalid('is for an audience that is not allowed');
  }
  if (azp !== undefined && !isAllowed(azp))
    throw invalid('was issued to an app ("azp") that is not an allowed audience');
}

/** Checks ID tokens for one contract. The service has one, and so has each node: none takes another's word. */
export class TokenVerifier {
  readonly #contractId: string;
  readonly #fetchDocument: FetchJson;
  readonly #now: () => number;
  /** Only an issuer that a vote has allowed gets an entry. */
  readonly #keys = new Map<string, IssuerKeys>();

  constructor(contractId: string, fetchDocument: FetchJson = fetchJson, now = Date.now) {
    this.#contractId = contractId;
    this.#fetchDocument = fetchDocument;
    this.#now = now;
  }

  /** The user who logged in to make this request. Anything else throws an `HttpError`. */
  async verify(
    purpose: RecoveryIntent['purpose'],
    request: AddKeyRequest,
    issuers: OidcIssuer[],
  ): Promise<RecoveryUser> {
    const { oidc_token: token, public_key: publicKey, near_account_id: accountId } = request;
    const { issuer, keyId } = peek(token);
    const allowed = issuers.find((candidate) => candidate.issuer === issuer);
    if (!allowed) throw invalid("is from an issuer that is not among the contract's oidc_issuers");

    const claims = await this.#signedClaims(token, await this.#keysOf(allowed.issuer).keysFor(keyId));
    if ((claims.exp ?? 0) * 1000 <= this.#now()) throw invalid(EXPIRED);
    requireAllowedApp(claims, allowed.audiences);
    this.#requireNonce(claims.nonce, publicKey, accountId ? { purpose, accountId } : undefined);
    const { sub: subject } = claims;
    if (typeof subject !== 'string' || subject === '' || subject.length > MAX_SUBJECT_LENGTH) {
      throw invalid('has no valid "sub" claim');
    }
    return { issuer: allowed.issuer, subject };
  }

  #requireNonce(nonce: unknown, publicKey: string, intent: RecoveryIntent | undefined): void {
    if ([intent, undefined].some((form) => nonce === recoveryNonce(this.#contractId, publicKey, form))) return;
    const rule = `its nonce must be the SHA-256, in hex, of "${recoveryNonceText(this.#contractId, '<public_key>', intent)}"`;
    if (intent) throw invalid(`is for another public key, account or route: ${rule}`);
    throw invalid(`is for another public key, or needs near_account_id. Without that, ${rule}`);
  }

  async #signedClaims(token: string, keys: JWTVerifyGetKey): Promise<JWTPayload> {
    try {
      const { payload } = await jwtVerify(token, keys, {
        algorithms: ALGORITHMS,
        requiredClaims: ['exp', 'iat'],
        maxTokenAge: MAX_TOKEN_AGE_SECONDS - MAX_CLOCK_SKEW_SECONDS,
        // jose adds this to the age too.
        clockTolerance: MAX_CLOCK_SKEW_SECONDS,
        currentDate: new Date(this.#now()),
      });
      return payload;
    } catch (error) {
      throw invalid(faultOf(error));
    }
  }

  #keysOf(issuer: string): IssuerKeys {
    let keys = this.#keys.get(issuer);
    if (!keys) {
      keys = new IssuerKeys(issuer, this.#fetchDocument, this.#now);
      this.#keys.set(issuer, keys);
    }
    return keys;
  }
}
