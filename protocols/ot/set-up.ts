/**
 * What two nodes do once for each OT session: agree on its id, toss a shared seed, and run base OTs in both directions.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import type { Group } from '../groups/group.js';
import { secretTaggedHash, taggedHash } from '../hash.js';
import type { MemberId } from '../members.js';
import type { Random } from '../random.js';
import { Secret, wipeableCopy } from '../secret.js';
import { readAll } from '../wire.js';
import { roundsWithWorkspace, type Workspace } from '../workspace.js';
import { chooseSeeds, offerSeeds, type ReceiverSeeds, type SenderSeeds } from './base-ot.js';
import type { Kernel } from './kernel.js';
import { blame, OtFailure } from './ot-failure.js';
import { DIGEST_BYTES, SEED_BYTES } from './parameters.js';
import type { OtVersion } from './version.js';

/** Each end sends this many messages. */
export const SET_UP_ROUNDS = 6;
/** The message, counted from 0, whose answers to the peer's challenge depend on Δ. The peer's next one must open it. */
export const ANSWER_ROUND = 4;

export interface OtSessionParameters {
  selfId: MemberId;
  peerId: MemberId;
  /** The same at both ends: the network that the OT session belongs to. */
  binding: Uint8Array;
}

export interface OtTools {
  /** secp256k1. */
  group: Group;
  kernel: Kernel;
  random: Random;
}

export interface OtSecrets {
  /** Public, and fresh as long as one end is honest. */
  id: Uint8Array;
  seed: Uint8Array;
  asSender: SenderSeeds & { direction: Uint8Array };
  asReceiver: ReceiverSeeds & { direction: Uint8Array };
}

export type SetUp = Generator<Uint8Array, OtSecrets, Uint8Array>;

const NOTHING = new Uint8Array(0);

function messageOf(step: IteratorResult<Uint8Array, unknown>): Uint8Array {
  if (step.done) throw new Error('A base OT ended early.');
  return step.value;
}

function resultOf<Result>(step: IteratorResult<Uint8Array, Result>): Result {
  if (!step.done) throw new Error('A base OT did not end.');
  return step.value;
}

/**
 * Both ends run the same code. Each `yield` sends one message, and is resumed with the peer's of that round. The caller
 * wipes the secrets that it ends with, or calls `return` to give up on it.
 */
export function setUpOtSession(parameters: OtSessionParameters, version: OtVersion, tools: OtTools): SetUp {
  return roundsWithWorkspace(tools.group, (secrets) => setUp(parameters, version, tools, secrets));
}

function* setUp(parameters: OtSessionParameters, version: OtVersion, tools: OtTools, secrets: Workspace): SetUp {
  const { selfId, peerId, binding } = parameters;
  if (selfId === peerId) throw new RangeError('An OT session needs two different members.');
  const inOrder = <Field>(ours: Field, theirs: Field): Field[] => (selfId < peerId ? [ours, theirs] : [theirs, ours]);
  const parametersHash = taggedHash(
    'link/terms',
    binding,
    ...inOrder(selfId, peerId),
    ...(version === 1 ? [] : [version]),
  );
  const commit = (member: MemberId, share: Secret): Uint8Array =>
    secretTaggedHash('link/seed-commitment', parametersHash, member, share).spend((digest) => digest.slice());

  // Round 1. Honest nodes can hold different session parameters, so those are compared before any check that blames.
  const share = secrets.keep(Secret.take(tools.random(SEED_BYTES)));
  const commitment = commit(selfId, share);
  const hello = readAll(yield concatBytes(parametersHash, commitment), (reader) => ({
    parametersHash: reader.bytes(DIGEST_BYTES),
    commitment: new Uint8Array(reader.bytes(DIGEST_BYTES)),
  }));
  if (!equalBytes(hello.parametersHash, parametersHash)) {
    throw new OtFailure('The peer expects another network, other member ids or another version.', { blamed: false });
  }
  const id = taggedHash('link/id', parametersHash, ...inOrder(commitment, hello.commitment));
  const outbound = taggedHash('link/direction', id, selfId, peerId);
  const inbound = taggedHash('link/direction', id, peerId, selfId);

  // Round 2: the seed's shares, and the first message of the base OTs.
  const baseOtSender = offerSeeds({ ...tools, version, direction: inbound });
  let baseOtReceiver: ReturnType<typeof chooseSeeds> | undefined;
  try {
    const ownOpening = secrets.keep(Secret.take(concatBytes(share.expose(), messageOf(baseOtSender.next()))));
    const opening = readAll(yield ownOpening.expose(), (reader) => ({
      share: secrets.keep(Secret.copyOf(reader.bytes(SEED_BYTES))),
      offer: reader.bytes(reader.remaining),
    }));
    if (!equalBytes(commit(peerId, opening.share), hello.commitment)) blame('opened another seed than it committed to');

    // Rounds 3 to 6: each end's base-OT sender talks to the other's base-OT receiver.
    baseOtReceiver = chooseSeeds({ ...tools, version, direction: outbound }, opening.offer);
    const choices = yield messageOf(baseOtReceiver.next());
    const challenges = yield messageOf(baseOtSender.next(choices));
    const responses = yield messageOf(baseOtReceiver.next(challenges));
    const openings = yield messageOf(baseOtSender.next(responses));
    // The base-OT receiver's is the last check, so no secret is handed over before it has passed.
    return {
      id,
      asSender: { ...resultOf(baseOtReceiver.next(openings)), direction: outbound },
      asReceiver: { ...resultOf(baseOtSender.next(NOTHING)), direction: inbound },
      seed: secretTaggedHash('link/seed', id, ...inOrder(share, opening.share)).spend(wipeableCopy),
    };
  } finally {
    for (const role of [baseOtSender, baseOtReceiver]) role?.return(undefined as never);
  }
}
