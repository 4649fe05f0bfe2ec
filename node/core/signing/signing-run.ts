import { concatBytes } from '@noble/hashes/utils.js';
import type { Domain } from '../../../shared/contract/domains.js';
import { tweakToScalar } from '../../../shared/derivation.js';
import type { Context, NodeConfig } from '../context.js';
import { groupOf } from '../keys/key-ring.js';
import type { Connection } from '../peers/connection.js';
import { signEcdsa, type EcdsaSignature } from '../../../protocols/ecdsa/sign.js';
import { signFrost } from '../../../protocols/frost/sign.js';
import type { Group } from '../../../protocols/groups/group.js';
import { taggedHash } from '../../../protocols/hash.js';
import { KeyShare } from '../../../protocols/keys/key-share.js';
import type { MemberId } from '../../../protocols/members.js';
import type { Protocol } from '../../../protocols/rounds/protocol.js';
import { computeRunId } from '../../../protocols/run-id.js';
import type { RunPlan } from '../runs/run.js';
import type { SigningItem } from './source.js';

const FOLLOWER_STEP_MS = 5000;
/** The leader waits longest, so that it hears from a follower that gave up before it suspects that follower. */
const LEADER_STEP_MS = 6000;
/** Allows for making a correlation that is not in the pool. */
const EXTRA_MS_PER_CORRELATION = 25;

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

/** A run that ends in each item's signature: r ‖ s ‖ recovery id for ECDSA, and the standard 64 bytes otherwise. */
export function planSigning(context: Context, id: Uint8Array, parameters: SigningParameters): RunPlan<Uint8Array[]> {
  const { domain, items, share, connections } = parameters;
  const { scheme } = domain;
  const group = groupOf(context.groups, scheme);
  const options = { group, runId: id, share, signers: signersOf(parameters), random: context.random };
  const stepMs = parameters.leader === share.id ? LEADER_STEP_MS : FOLLOWER_STEP_MS;
  const requestIds = [...new Set(items.flatMap(({ requestId }) => requestId ?? []))];

  if (scheme !== 'Secp256k1') {
    const prepare = (): Protocol<Uint8Array[]> =>
      signFrost({
        ...options,
        suite: scheme === 'Ed25519' ? 'ed25519' : 'bip340',
        requests: items.map(({ payload, tweak, taproot }) => ({
          message: payload,
          tweak: tweakToScalar(scheme, tweak),
          taproot,
        })),
      });
    return { id, kind: 'frost', requests: requestIds, connections, stepMs, prepare };
  }

  return {
    id,
    kind: 'ecdsa',
    requests: requestIds,
    connections,
    stepMs: stepMs + EXTRA_MS_PER_CORRELATION * items.length * connections.size,
    async prepare(signal) {
      // The epoch may end, and its shares be erased, while the run waits for correlations.
      KeyShare.hold(share, signal);
      const reservations = [...connections].map(
        async ([member, { refiller }]) =>
          [member, await refiller.reserve(items.length, signal, parameters.leader)] as const,
      );
      const otSessions = new Map(await Promise.all(reservations));
      const requests = items.map(({ payload, tweak }) => ({ digest: payload, tweak: tweakToScalar(scheme, tweak) }));
      const protocol = signEcdsa({ ...options, requests, otSessions });
      return {
        ...protocol,
        *run() {
          return (yield* protocol.run()).map((signature) => encodeEcdsa(group, signature));
        },
      };
    },
  };
}

function signersOf({ share, connections }: SigningParameters): MemberId[] {
  return [share.id, ...connections.keys()];
}

function encodeTaproot(taproot: SigningItem['taproot']): Uint8Array {
  return taproot ? Uint8Array.of(1, ...(taproot.merkleRoot ?? [])) : Uint8Array.of(0);
}

function encodeEcdsa({ scalars }: Group, { r, s, recoveryId }: EcdsaSignature): Uint8Array {
  return concatBytes(scalars.toBytes(r), scalars.toBytes(s), Uint8Array.of(recoveryId));
}
