/** Our protocols on the arithmetic that a node uses, with every message encoded and parsed. */
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { groups } from '../../../protocols/arithmetic.js';
import { fastestArithmetic } from '../../../node/core/correlations/compute.js';
import { signEcdsa, type EcdsaSignature } from '../../../protocols/ecdsa/sign.js';
import { signFrost } from '../../../protocols/frost/sign.js';
import { randomScalar, type Group } from '../../../protocols/groups/group.js';
import type { KeyShare } from '../../../protocols/keys/key-share.js';
import { packagePoint } from '../../../protocols/keys/public-package.js';
import { splitKey } from '../../../protocols/keys/trusted-dealer.js';
import { entryOf, type MemberId } from '../../../protocols/members.js';
import { OtSession } from '../../../protocols/ot/session.js';
import { HIGHEST_OT_VERSION } from '../../../protocols/ot/version.js';
import { MAX_BATCH } from '../../../protocols/ot/messages.js';
import { RoundMachine, type Outgoing } from '../../../protocols/rounds/round-machine.js';
import type { Protocol } from '../../../protocols/rounds/protocol.js';
import { itemAt, tweakKey } from '../../../protocols/signing.js';
import type { Contestant } from './contestant.js';

const random = (length: number): Uint8Array => new Uint8Array(randomBytes(length));
const tools = { ...fastestArithmetic(), random };

function committee(group: Group, threshold: number): { signers: MemberId[]; shares: KeyShare[] } {
  const signers = Array.from({ length: threshold }, (_, index) => index + 1);
  return { signers, shares: splitKey({ group, members: signers, threshold, random }) };
}

function derivedKey(group: Group, shares: readonly KeyShare[], tweak: bigint): Uint8Array {
  return group.encode(tweakKey(group, packagePoint(group, itemAt(shares, 0).publicPackage.publicKey), tweak));
}

function runTogether<Result>(protocols: readonly Protocol<Result[]>[]): { results: Result[]; bytes: number } {
  const machines = new Map(protocols.map((protocol) => [protocol.self, new RoundMachine(protocol)]));
  const queue: [MemberId, Outgoing[]][] = [...machines].map(([id, machine]) => [id, machine.start()]);
  let bytes = 0;
  for (const [from, outgoing] of queue) {
    for (const { to, data } of outgoing) {
      bytes += to.length * data.length;
      for (const id of to) queue.push([id, entryOf(machines, id).receive(from, data).outgoing]);
    }
  }
  const everyone = [...machines.values()].map(({ outcome }) => {
    if (!outcome?.ok) throw outcome?.failure ?? new Error('A signer did not finish.');
    return outcome.result;
  });
  return { results: itemAt(everyone, 0), bytes };
}

export function connect(oneId: MemberId, otherId: MemberId): { ends: [OtSession, OtSession]; bytes: number } {
  const binding = random(32);
  const one = new OtSession({ selfId: oneId, peerId: otherId, binding }, tools);
  const other = new OtSession({ selfId: otherId, peerId: oneId, binding }, tools);
  let bytes = 0;
  let [fromOne, fromOther]: (Uint8Array | undefined)[] = [one, other].map((otSession) =>
    otSession.start(HIGHEST_OT_VERSION),
  );
  while (fromOne && fromOther) {
    bytes += fromOne.length + fromOther.length;
    [fromOne, fromOther] = [one.receive(fromOther), other.receive(fromOne)];
  }
  return { ends: [one, other], bytes };
}

/** Makes `count` correlations in one direction, and returns the bytes that this took. */
export function refill(receiver: OtSession, sender: OtSession, count: number): number {
  let bytes = 0;
  for (let left = count; left > 0; left -= MAX_BATCH) {
    const request = receiver.refill(Math.min(left, MAX_BATCH));
    const reply = sender.receive(request);
    assert(reply);
    receiver.receive(reply);
    bytes += request.length + reply.length;
  }
  return bytes;
}

/**
 * Sets up a committee's OT sessions, and gives its contestant for any batch size. Each trial starts with an empty pool.
 */
export function ourEcdsa(threshold: number): (batch: number) => Contestant {
  const group = groups.secp256k1;
  const { signers, shares } = committee(group, threshold);
  const otSessions = new Map(signers.map((id) => [id, new Map<MemberId, OtSession>()]));
  const pairs = signers.flatMap((one, index) =>
    signers.slice(index + 1).map((other) => {
      const { ends } = connect(one, other);
      entryOf(otSessions, one).set(other, ends[0]);
      entryOf(otSessions, other).set(one, ends[1]);
      return ends;
    }),
  );

  return (batch) => ({
    signers: threshold,
    signaturesPerTrial: batch,
    prepare() {
      const requests = Array.from({ length: batch }, () => ({
        digest: random(32),
        tweak: randomScalar(group, random),
      }));
      let signatures: EcdsaSignature[] = [];
      return {
        sign() {
          let refilled = 0;
          for (const [one, other] of pairs) refilled += refill(one, other, batch) + refill(other, one, batch);
          const run = { group, runId: random(32), signers, requests, random };
          const { results, bytes } = runTogether(
            shares.map((share) => signEcdsa({ ...run, share, otSessions: entryOf(otSessions, share.id) })),
          );
          signatures = results;
          return refilled + bytes;
        },
        verify: () =>
          requests.forEach(({ digest, tweak }, index) => {
            const { r, s } = itemAt(signatures, index);
            const compact = new secp256k1.Signature(r, s).toBytes();
            assert(secp256k1.verify(compact, digest, derivedKey(group, shares, tweak), { prehash: false }));
          }),
      };
    },
  });
}

export function ourFrost(threshold: number): (batch: number) => Contestant {
  const group = groups.ed25519;
  const { signers, shares } = committee(group, threshold);
  return (batch) => ({
    signers: threshold,
    signaturesPerTrial: batch,
    prepare() {
      const requests = Array.from({ length: batch }, () => ({
        message: random(32),
        tweak: randomScalar(group, random),
      }));
      let signatures: Uint8Array[] = [];
      return {
        sign() {
          const run = { group, suite: 'ed25519', runId: random(32), signers, requests, random } as const;
          const { results, bytes } = runTogether(shares.map((share) => signFrost({ ...run, share })));
          signatures = results;
          return bytes;
        },
        verify: () =>
          requests.forEach(({ message, tweak }, index) => {
            assert(ed25519.verify(itemAt(signatures, index), message, derivedKey(group, shares, tweak)));
          }),
      };
    },
  });
}
