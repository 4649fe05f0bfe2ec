/** A quiet 2-of-3 devnet at 600 ms a block: its start, its latency, its cost at rest, and a resharing. */
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { senderOf } from '../../cli/devnet/set-up.js';
import { waitFor } from '../../cli/wait.js';
import { itemAt } from '../../protocols/signing.js';
import { LATEST } from '../../near/rpc.js';
import { contractStateSchema } from '../../shared/views.js';
import { type Figure, summarise } from './figure.js';
import { type BenchNetwork, withNetwork } from './network/bench-network.js';
import { Callers } from './network/callers.js';
import { blocksOf, ended, offer } from './network/load.js';
import { cpuMsOf, peakResidentMb } from './network/usage.js';
import { LATEST_VIEW } from '../../shared/contract/view-version.js';

const REQUESTS = 30;
/** V8 goes on compiling and collecting for a while after the last request. */
const SETTLE_SECONDS = 15;
const IDLE_SECONDS = 30;

async function latency(network: BenchNetwork): Promise<Figure> {
  const calls = await offer(await Callers.create(network), { size: 1, callsPerSecond: 1, seconds: REQUESTS });
  if (ended(calls, 'signed').length < REQUESTS) throw new Error('A request was not signed.');
  return summarise('From transaction to result', 'blocks', blocksOf(calls), { atMost: 7 });
}

async function idleCpu({ nodes }: BenchNetwork): Promise<Figure> {
  await sleep(SETTLE_SECONDS * 1000);
  const before = nodes.map(({ pid }) => cpuMsOf(pid));
  await sleep(IDLE_SECONDS * 1000);
  const shares = nodes.map(({ pid }, index) => (cpuMsOf(pid) - itemAt(before, index)) / (IDLE_SECONDS * 10));
  return summarise('An idle node', '% of a core', shares, { atMost: 3 });
}

/** From the block of the last vote's transaction to the first block whose state has the new epoch. */
async function resharing({ contract, nodes }: BenchNetwork): Promise<Figure> {
  const { epoch } = await contract.state();
  const add = nodes.slice(3).map(({ accountId }) => accountId);
  const action = { ChangeParticipants: { add, remove: [], threshold: 3 } };
  const proposal = await contract.call(senderOf(itemAt(nodes, 0)), 'propose', { action });
  const ballot = { proposal_id: z.int().parse(proposal.value) };
  const { outcome } = await contract.call(senderOf(itemAt(nodes, 1)), 'vote', ballot);
  const voted = await contract.rpc.block({ block_id: outcome.transaction_outcome?.block_hash ?? '' });
  const doneAt = await waitFor(
    async () => {
      const { value, block } = await contract.rpc.view(contract.id, 'state', LATEST_VIEW, LATEST);
      return contractStateSchema.parse(value).epoch > epoch ? block.height : undefined;
    },
    { timeoutMs: 300_000, explain: () => 'The resharing did not end.' },
  );
  const name = 'Resharing to 3 of 5, from the last vote';
  return { name, value: doneAt - voted.height, unit: 'blocks', goal: { atMost: 20 } };
}

export async function run(progress: (line: string) => void): Promise<Figure[]> {
  progress(`${REQUESTS} requests, one a second`);
  const figures = await withNetwork([], async (network): Promise<Figure[]> => {
    const blocks = await latency(network);
    progress('at rest');
    const idle = await idleCpu(network);
    const peak = Math.max(...network.nodes.map(({ pid }) => peakResidentMb(pid)));
    return [
      { name: 'Devnet ready', value: network.readySeconds, unit: 's', goal: { atMost: 15 } },
      blocks,
      idle,
      { name: 'Peak resident memory of a node', value: peak, unit: 'MB', goal: { atMost: 250 } },
    ];
  });
  progress('resharing');
  return [...figures, await withNetwork(['--spare', '2'], resharing)];
}
