import { packScalars, reduce, scalarAt } from '../scalars.js';
import { CorrelationPool } from '../pool.js';

/** Both ends of an OT session, filled at once by a trusted dealer with `count` correlations in each direction. */
export function dealtOtSessions(
  count: number,
  random: (length: number) => Uint8Array,
): [CorrelationPool, CorrelationPool] {
  const [id, seed] = [random(32), random(32)];
  const ends: [CorrelationPool, CorrelationPool] = [
    new CorrelationPool(id, Uint8Array.from(seed)),
    new CorrelationPool(id, Uint8Array.from(seed)),
  ];
  for (const [sender, receiver] of [ends, ends.toReversed()]) {
    for (let made = 0; made < count; made++) {
      const [alpha1, alpha2, a1, a2, beta] = Array.from({ length: 5 }, () => reduce(scalarAt(random(32), 0)));
      sender.addAsSender(packScalars([alpha1, alpha2, a1, a2]));
      receiver.addAsReceiver(packScalars([beta, alpha1 * beta - a1, alpha2 * beta - a2]));
    }
  }
  return ends;
}
