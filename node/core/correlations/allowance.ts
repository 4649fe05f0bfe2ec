import { TokenBucket } from '../../util/token-bucket.js';
import type { Clock } from '../../../shared/clock.js';
import { MAX_POOL_SIZE } from './demand.js';

/** Covers an honest peer's full pool, and the runs that it has not yet told us about. */
export const MAX_ALLOWANCE = 2 * MAX_POOL_SIZE;
/** Makes up for runs that died before we heard which correlations they took. */
export const ALLOWANCE_PER_SECOND = 64;

/**
 * How many correlations a peer may still have us compute. Each one that our own runs use earns another, so signing is
 * never slowed, while a peer that only asks gets a trickle.
 */
export class Allowance extends TokenBucket {
  constructor(clock: Clock) {
    super(clock, MAX_ALLOWANCE, ALLOWANCE_PER_SECOND);
  }
}
