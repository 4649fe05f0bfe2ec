/** A 2-of-3 network that is offered five times what it can sign, and then left alone. */
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { MAX_BATCH_SIZE as size, REQUEST_TIMEOUT_BLOCKS } from '../../shared/contract/limits.js';
import { LATEST } from '../../near/rpc.js';
import { type Figure, median, summarise } from './figure.js';
import { type BenchNetwork, withNetwork } from './network/bench-network.js';
import { Callers } from './network/callers.js';
import { blocksOf, ended, offer, saturate, signaturesIn } from './network/load.js';
import { residentMb } from './network/usage.js';

const FACTOR = 5;
const SECONDS = 40;
/** Answers come in bursts, and a network that has just started is slow, so a short look finds too low a capacity. */
const CAPACITY_LOAD = { size, outstanding: 1920, seconds: 30 };
const NORMAL_BLOCKS = 7;
const SAMPLE_MS = 500;

const nodeState = z.object({ peers: z.array(z.object({ pingMs: z.number().nullable() })) });

interface Sample {
  largestMb: number;
  /** Null for a link that is down. */
  pingsMs: (number | null)[];
}

async function watch({ nodes }: BenchNetwork): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (const until = performance.now() + SECONDS * 1000; performance.now() < until; await sleep(SAMPLE_MS)) {
    const replies = await Promise.all(
      nodes.map(async ({ statusUrl }) => nodeState.parse(await (await fetch(`${statusUrl}/state`)).json())),
    );
    samples.push({
      largestMb: Math.max(...nodes.map(({ pid }) => residentMb(pid))),
      pingsMs: replies.flatMap(({ peers }) => peers.map(({ pingMs }) => pingMs)),
    });
  }
  return samples;
}

/** Sends one request after another, until one takes no longer than on a quiet network. */
async function blocksUntilNormal({ contract }: BenchNetwork, callers: Callers): Promise<number> {
  const { height: loadEndedAt } = await contract.rpc.block(LATEST);
  for (; ; await sleep(SAMPLE_MS)) {
    const { end, height, blocks } = await callers.call(1);
    const since = height - loadEndedAt;
    if ((end === 'signed' && blocks <= NORMAL_BLOCKS) || since > 2 * REQUEST_TIMEOUT_BLOCKS) return since;
  }
}

function healthFigures(samples: Sample[]): Figure[] {
  const quarter = Math.floor(samples.length / 4);
  const memory = samples.map(({ largestMb }) => largestMb);
  const growth = median(memory.slice(-quarter)) / median(memory.slice(quarter, 2 * quarter));
  const pings = samples.flatMap(({ pingsMs }) => pingsMs);
  const answered = pings.filter((ping) => ping !== null);
  return [
    summarise('Resident memory of the largest node', 'MB', memory, { atMost: 300 }),
    { name: 'The same, last quarter ÷ second quarter', value: growth, unit: '×', goal: { atMost: 1.1 } },
    summarise('Round trip of a ping', 'ms', answered, { atMost: 1000 }),
    { name: 'Links found down', value: pings.length - answered.length, unit: 'times', goal: { atMost: 0 } },
  ];
}

async function overload(network: BenchNetwork, progress: (line: string) => void): Promise<Figure[]> {
  const callers = await Callers.create(network);
  progress('finding the capacity');
  const { signaturesPerSecond } = await saturate(network, callers, CAPACITY_LOAD);
  progress(`offering ${FACTOR} times that for ${SECONDS} s`);
  const offered = FACTOR * signaturesPerSecond;
  const [calls, samples, recovery] = await Promise.all([
    offer(callers, { size, callsPerSecond: offered / size, seconds: SECONDS }),
    watch(network),
    sleep(SECONDS * 1000).then(() => blocksUntilNormal(network, callers)),
  ]);
  const count = (name: string, end: Parameters<typeof ended>[1], goal?: Figure['goal']): Figure => ({
    name,
    value: signaturesIn(ended(calls, end)),
    unit: 'signatures',
    goal,
  });
  return [
    { name: `Offered, in batches of ${size}`, value: offered, unit: 'signatures/s' },
    count('Accepted and answered', 'signed'),
    count('Accepted and not answered', 'failed', { atMost: 0 }),
    count('Refused by the contract', 'refused', { atLeast: 1 }),
    count('Refused by the congested chain', 'congested'),
    summarise("From transaction to the contract's refusal", 'blocks', blocksOf(ended(calls, 'refused'))),
    ...healthFigures(samples),
    { name: 'From the end of the load to normal latency', value: recovery, unit: 'blocks', goal: { atMost: 200 } },
  ];
}

export function run(progress: (line: string) => void): Promise<Figure[]> {
  return withNetwork([], (network) => overload(network, progress));
}
