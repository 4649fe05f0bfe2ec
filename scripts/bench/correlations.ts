/** What an OT session costs its two ends together: its set-up, and each correlation. */
import { MAX_BATCH } from '../../protocols/ot/messages.js';
import { median, summarise, type Figure } from './figure.js';
import { inTurn, warmUp, type Contestant, type Cost } from './protocols/contestant.js';
import { connect, refill } from './protocols/ours.js';

const TURNS = 5;

/** An OT session checks its own messages, so there is nothing left to verify. */
function timed(count: number, work: () => number): Contestant {
  return { signers: 1, signaturesPerTrial: count, prepare: () => ({ sign: work, verify() {} }) };
}

function figures(name: string, costs: readonly Cost[]): Figure[] {
  const cpu = costs.map(({ cpuMs }) => cpuMs);
  return [
    summarise(`${name}, CPU of both ends`, 'ms', cpu),
    { name: `${name}, sent by both ends`, unit: 'kB', value: median(costs.map(({ bytes }) => bytes)) / 1000 },
  ];
}

export function run(progress: (line: string) => void): Promise<Figure[]> {
  const [receiver, sender] = connect(1, 2).ends;
  const setUp = timed(1, () => connect(1, 2).bytes);
  const correlation = timed(MAX_BATCH, () => refill(receiver, sender, MAX_BATCH));
  warmUp([setUp, correlation]);
  const costsOf = inTurn([setUp, correlation], TURNS, progress);
  return Promise.resolve([
    ...figures('OT set-up', costsOf(setUp)),
    ...figures('One correlation', costsOf(correlation)),
  ]);
}
