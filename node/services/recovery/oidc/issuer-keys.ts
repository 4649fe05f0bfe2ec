import { createLocalJWKSet, type JWTVerifyGetKey } from 'jose';
import { messageOf } from '../../../../shared/errors.js';
import { TokenBucket } from '../../../util/token-bucket.js';
import { HttpError } from '../http-error.js';
import { discoverKeys, type FetchJson } from './discovery.js';

/** How long a key that the issuer has withdrawn can still be believed. */
export const MAX_KEY_AGE_MS = 5 * 60_000;
/** Anybody can send a token with an unknown key id, so fetches are rationed: this many at once, then one an interval. */
export const MAX_FETCH_BURST = 5;
export const REFETCH_INTERVAL_MS = 5000;

interface KeySet {
  fetchedAt: number;
  ids: Set<string | undefined>;
  getKey: JWTVerifyGetKey;
}

/** One issuer's keys. jose's remote key set has no discovery and no limit on size, and refetches freely after a failure. */
export class IssuerKeys {
  readonly #issuer: string;
  readonly #fetchDocument: FetchJson;
  readonly #now: () => number;
  readonly #fetches: TokenBucket;
  #keys: KeySet | undefined;
  #fetching: Promise<void> | undefined;
  /** Why the last fetch failed, if it did. */
  #error: string | undefined;

  constructor(issuer: string, fetchDocument: FetchJson, now: () => number) {
    this.#issuer = issuer;
    this.#fetchDocument = fetchDocument;
    this.#now = now;
    this.#fetches = new TokenBucket({ now }, MAX_FETCH_BURST, 1000 / REFETCH_INTERVAL_MS);
  }

  /** The keys to try for a token with this key id, fetched anew if they are old or lack it. */
  async keysFor(keyId: string | undefined): Promise<JWTVerifyGetKey> {
    const known = this.#freshKeys;
    if (known && (keyId === undefined || known.ids.has(keyId))) return known.getKey;
    if (!this.#fetching && this.#fetches.spend(1) === 0) this.#fetching = this.#fetch();
    await this.#fetching;
    const keys = this.#freshKeys;
    if (keys && this.#error === undefined) return keys.getKey;
    const cause = this.#error ?? 'its keys are out of date';
    throw new HttpError(503, `The issuer ${this.#issuer} is down or unusable: ${cause}.`, REFETCH_INTERVAL_MS);
  }

  get #freshKeys(): KeySet | undefined {
    return this.#keys && this.#now() - this.#keys.fetchedAt < MAX_KEY_AGE_MS ? this.#keys : undefined;
  }

  async #fetch(): Promise<void> {
    try {
      const keys = await discoverKeys(this.#issuer, this.#fetchDocument);
      const ids = new Set(keys.map(({ kid }) => kid));
      this.#keys = { fetchedAt: this.#now(), ids, getKey: createLocalJWKSet({ keys }) };
      this.#error = undefined;
    } catch (error) {
      this.#error = messageOf(error);
    }
    this.#fetching = undefined;
  }
}
