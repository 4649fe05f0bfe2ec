/** Half an hour of load on a 2-of-3 network. Two nodes are killed in turn, and the third shows whether anything leaks. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from '../../cli/devnet/child.js';
import { itemAt } from '../../protocols/signing.js';
import { MAX_BATCH_SIZE } from '../../shared/contract/limits.js';
import { type Figure, median, summarise } from './figure.js';
import { type BenchNetwork, withNetwork } from './network/bench-network.js';
import { type Call, Callers } from './network/callers.js';
import { blocksOf, ended, offer, signaturesIn } from './network/load.js';
import { folderKb, openFiles, residentMb } from './network/usage.js';

const MINUTES = 30;
/** The first five minutes warm up. The next five are compared with the last five. */
const WINDOW_MINUTES = 5;
const SAMPLES_PER_MINUTE = 6;
const DOWN_MS = 10_000;
const UP_MS = 50_000;

async function restartInTurn({ nodes }: BenchNetwork, progress: (line: string) => void): Promise<Child[]> {
  const victims = nodes.slice(1).map((node): typeof node & { child?: Child } => ({ ...node }));
  for (let minute = 0; minute < MINUTES; minute++) {
    await sleep(UP_MS);
    const victim = itemAt(victims, minute % victims.length);
    progress(`minute ${minute + 1} of ${MINUTES}: killing and restarting ${victim.accountId}`);
    process.kill(victim.child?.pid ?? victim.pid, 'SIGKILL');
    await sleep(DOWN_MS);
    victim.child = new Child(victim.accountId, ['node', 'run', '--home', victim.home], `${victim.home}.log`);
  }
  return victims.flatMap(({ child }) => child ?? []);
}

async function trend(name: string, unit: string, read: () => number): Promise<Figure[]> {
  const samples: number[] = [];
  while (samples.length < MINUTES * SAMPLES_PER_MINUTE) {
    await sleep(60_000 / SAMPLES_PER_MINUTE);
    samples.push(read());
  }
  const window = WINDOW_MINUTES * SAMPLES_PER_MINUTE;
  const growth = median(samples.slice(-window)) / median(samples.slice(window, 2 * window));
  return [
    summarise(name, unit, samples.slice(window)),
    { name: `${name}, at the end ÷ after warm-up`, value: growth, unit: '×', goal: { atMost: 1.1 } },
  ];
}

async function steadyLoad(network: BenchNetwork): Promise<Call[]> {
  const callers = await Callers.create(network);
  const seconds = MINUTES * 60;
  const loads = await Promise.all([
    offer(callers, { size: 1, callsPerSecond: 4, seconds }),
    offer(callers, { size: MAX_BATCH_SIZE, callsPerSecond: 0.2, seconds }),
  ]);
  return loads.flat();
}

async function soak(network: BenchNetwork, progress: (line: string) => void): Promise<Figure[]> {
  const { pid, home } = itemAt(network.nodes, 0);
  const [calls, restarted, ...trends] = await Promise.all([
    steadyLoad(network),
    restartInTurn(network, progress),
    trend('Resident memory', 'MB', () => residentMb(pid)),
    trend('Open files and sockets', '', () => openFiles(pid)),
    trend('The home folder', 'kB', () => folderKb(home)),
  ]);
  await Promise.all(restarted.map((child) => child.stop()));
  const signed = ended(calls, 'signed');
  return [
    { name: 'Signed', value: signaturesIn(signed), unit: 'signatures' },
    { name: 'Not signed', value: calls.length - signed.length, unit: 'requests', goal: { atMost: 0 } },
    summarise('From transaction to result', 'blocks', blocksOf(signed)),
    ...trends.flat(),
  ];
}

export function run(progress: (line: string) => void): Promise<Figure[]> {
  return withNetwork([], (network) => soak(network, progress));
}
