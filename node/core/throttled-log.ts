import { TokenBucket } from '../util/token-bucket.js';
import type { Log } from './ports.js';
import type { Clock } from '../../shared/clock.js';

export const MAX_LOG_BURST = 500;
const MAX_LOG_LINES_PER_SECOND = 10;

/**
 * Peers can cause log lines at will, so each message has a budget and nobody can fill the disk. The next line that is
 * written says how many were left out. Messages are constants, with all that varies in their fields.
 */
export function throttledLog(log: Log, clock: Clock): Log {
  const tallies = new Map<string, { bucket: TokenBucket; leftOut: number }>();
  const writer =
    (level: keyof Log): Log[keyof Log] =>
    (fields, message) => {
      const tally = tallies.get(message) ?? {
        bucket: new TokenBucket(clock, MAX_LOG_BURST, MAX_LOG_LINES_PER_SECOND),
        leftOut: 0,
      };
      tallies.set(message, tally);
      if (tally.bucket.spend(1) > 0) return void tally.leftOut++;
      log[level](tally.leftOut > 0 ? { ...fields, linesLeftOut: tally.leftOut } : fields, message);
      tally.leftOut = 0;
    };
  return { debug: writer('debug'), info: writer('info'), warn: writer('warn'), error: writer('error') };
}
