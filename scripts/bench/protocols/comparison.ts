/** Our cost against a peer's for each number of signers, alone and in batches. */
import { itemAt } from '../../../protocols/signing.js';
import { median, summarise, type Figure } from '../figure.js';
import { inTurn, warmUp, type Contestant } from './contestant.js';

const THRESHOLDS = [2, 3, 7, 13];
const BATCH = 16;
const TURNS = 5;
/** Linear growth gives at most 1, give or take the noise. Quadratic growth would give 6. */
const MAX_GROWTH = 1.25;

export interface Comparison {
  peerName: string;
  peer: (threshold: number) => Contestant;
  ours: (threshold: number) => (batch: number) => Contestant;
  /** The least ratio that is promised, by threshold. */
  goals: Record<number, number>;
}

/** Every ratio is taken within one turn, so a machine that slows down midway changes both of its terms. */
export function compare({ peerName, goals, ...make }: Comparison, progress: (line: string) => void): Figure[] {
  const fields = THRESHOLDS.map((t) => {
    progress(`keys for ${t} signers`);
    const ours = make.ours(t);
    return { t, peer: make.peer(t), single: ours(1), batched: ours(BATCH) };
  });
  const contestants = fields.map(({ peer, single, batched }) => [peer, single, batched]);
  warmUp(itemAt(contestants, 0));
  const costsOf = inTurn(contestants.flat(), TURNS, progress);

  const cpu = (contestant: Contestant): number[] => costsOf(contestant).map(({ cpuMs }) => cpuMs);
  const kB = (contestant: Contestant): number => median(costsOf(contestant).map(({ bytes }) => bytes)) / 1000;
  const ratios = (above: number[], below: number[]): number[] => above.map((ms, turn) => ms / itemAt(below, turn));

  const figures = fields.flatMap(({ t, peer, single, batched }): Figure[] => {
    const goal = goals[t] === undefined ? undefined : { atLeast: goals[t] };
    return [
      summarise(`t = ${t}, ${peerName}, CPU a signer`, 'ms', cpu(peer)),
      summarise(`t = ${t}, ours, CPU a signer`, 'ms', cpu(single)),
      summarise(`t = ${t}, ours in batches of ${BATCH}, CPU a signer`, 'ms', cpu(batched)),
      summarise(`t = ${t}, ${peerName} ÷ ours`, '×', ratios(cpu(peer), cpu(single)), goal),
      summarise(`t = ${t}, ${peerName} ÷ ours in batches of ${BATCH}`, '×', ratios(cpu(peer), cpu(batched)), goal),
      // A peer that encodes no messages has no bytes to count.
      ...(kB(peer) > 0 ? [{ name: `t = ${t}, ${peerName}, sent a signer`, unit: 'kB', value: kB(peer) }] : []),
      { name: `t = ${t}, ours, sent a signer`, unit: 'kB', value: kB(single) },
    ];
  });

  const [few, many] = [itemAt(fields, 1), itemAt(fields, fields.length - 1)];
  const perPeer = ({ t, single }: typeof few): number[] => cpu(single).map((ms) => ms / (t - 1));
  const name = `Our CPU for each other signer, t = ${many.t} ÷ t = ${few.t}`;
  return [...figures, summarise(name, '×', ratios(perPeer(many), perPeer(few)), { atMost: MAX_GROWTH })];
}
