import { Budget } from '../../util/budget.js';
import type { Clock } from '../../../shared/clock.js';
import { MAX_STOCK } from './demand.js';

/** Covers an honest peer's full stock, and the runs that it has not yet told us about. */
export const MAX_ALLOWANCE = 2 * MAX_STOCK;
/** Makes up for runs that died before we heard which correlations they took. */
export const ALLOWANCE_PER_SECOND = 64;

/**
 * How many correlations a peer may still have us compute. Each one that our own runs use earns another, so signing is
 * never slowed, while a peer that only asks gets a trickle.
 */
export class Allowance extends Budget {
  constructor(clock: Clock) {
    super(clock, MAX_ALLOWANCE, ALLOWANCE_PER_SECOND);
  }
}
