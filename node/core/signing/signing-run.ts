import { taggedHash } from '../../../protocols/hash.js';
import type { KeyShare } from '../../../protocols/keys/key-share.js';
import type { MemberId } from '../../../protocols/members.js';
import { computeRunId } from '../../../protocols/run-id.js';
import type { Domain } from '../../../shared/contract/domains.js';
import { tweakToScalar } from '../../../shared/derivation.js';
import type { Context, NodeConfig } from '../context.js';
import { groupOf } from '../keys/key-ring.js';
import type { Connection } from '../peers/connection.js';
import type { RunPlan } from '../runs/run.js';
import type { SigningRun } from './providers/provider.js';
import { PROTOCOL_PROVIDERS } from './providers/table.js';
import type { SigningItem } from './source.js';

const FOLLOWER_STEP_MS = 5000;
/** The leader waits longest, so that it hears from a follower that gave up before it suspects that follower. */
const LEADER_STEP_MS = 6000;

/** Everything that the members of a signing run agree on, and this node's means to take part. */
export interface SigningParameters {
  epoch: number;
  domain: Domain;
  leader: MemberId;
  /** The leader's height and nonce, which make the run id fresh. */
  height: number;
  nonce: Uint8Array;
  items: readonly SigningItem[];
  share: KeyShare;
  connections: ReadonlyMap<MemberId, Connection>;
}

export function signingRunId(
  { chainId, contractId }: Omit<NodeConfig, 'accountId'>,
  parameters: SigningParameters,
): Uint8Array {
  return computeRunId({
    chain: chainId,
    contract: contractId,
    epoch: parameters.epoch,
    domain: parameters.domain.id,
    protocol: `sign/${parameters.domain.scheme}`,
    members: signersOf(parameters),
    subject: parameters.items.flatMap(({ payload, tweak, taproot }) => [payload, tweak, encodeTaproot(taproot)]),
    fresh: taggedHash('signing-fresh', parameters.leader, parameters.height, parameters.nonce),
  });
}

/** A run that ends in each item's signature. */
export function planSigning(context: Context, id: Uint8Array, parameters: SigningParameters): RunPlan<Uint8Array[]> {
  const { domain, leader, items, share, connections } = parameters;
  const provider = PROTOCOL_PROVIDERS[domain.scheme];
  const group = groupOf(context.groups, domain.scheme);
  const run: SigningRun = {
    options: { group, runId: id, share, signers: signersOf(parameters), random: context.random },
    leader,
    connections,
    items,
    tweakOf: ({ tweak }) => tweakToScalar(domain.scheme, tweak),
  };
  return {
    id,
    kind: provider.protocol,
    requests: [...new Set(items.flatMap(({ requestId }) => requestId ?? []))],
    connections,
    stepMs: (leader === share.id ? LEADER_STEP_MS : FOLLOWER_STEP_MS) + provider.extraStepMs(run),
    prepare: (signal) => provider.prepare(run, signal),
  };
}

function signersOf({ share, connections }: SigningParameters): MemberId[] {
  return [share.id, ...connections.keys()];
}

function encodeTaproot(taproot: SigningItem['taproot']): Uint8Array {
  return taproot ? Uint8Array.of(1, ...(taproot.merkleRoot ?? [])) : Uint8Array.of(0);
}
