import { KeyedBuckets } from '../../util/keyed-buckets.js';
import { HttpError } from './http-error.js';

export const MAX_REQUESTS_PER_USER_MINUTE = 30;
export const MAX_UNDER_WAY_PER_USER = 8;
export const MAX_UNDER_WAY = 128;
const MINUTE_MS = 60_000;
const BUSY_RETRY_MS = 2000;

/**
 * Runs each user's requests one after another, so that a repeat sees what the first one did, and bounds them all.
 * Only users whose token has been verified come here, so nobody can use up another's share without that token.
 */
export class UserQueue {
  readonly #lines = new Map<string, { length: number; last: Promise<unknown> }>();
  readonly #requests: KeyedBuckets;
  #underWay = 0;

  constructor(now = (): number => performance.now()) {
    this.#requests = new KeyedBuckets({ now }, MAX_REQUESTS_PER_USER_MINUTE, MINUTE_MS);
  }

  async run<T>(user: string, work: () => Promise<T>): Promise<T> {
    const line = this.#lines.get(user) ?? { length: 0, last: Promise.resolve() };
    if (line.length >= MAX_UNDER_WAY_PER_USER || this.#underWay >= MAX_UNDER_WAY) {
      throw new HttpError(429, 'Too many requests are under way. Try again shortly.', BUSY_RETRY_MS);
    }
    const waitMs = this.#requests.spend(user);
    if (waitMs > 0) {
      const limit = `A user may make ${MAX_REQUESTS_PER_USER_MINUTE} requests a minute. Try again later.`;
      throw new HttpError(429, limit, waitMs);
    }
    this.#lines.set(user, line);
    line.length++;
    this.#underWay++;
    const result = line.last.then(work, work);
    line.last = result;
    try {
      return await result;
    } finally {
      this.#underWay--;
      if (--line.length === 0) this.#lines.delete(user);
    }
  }
}
