import { equalBytes } from '@noble/curves/utils.js';
import { SCALAR_LENGTH, type Group, type Point } from '../groups/group.js';
import { hashToScalar, taggedHash } from '../hash.js';
import { Hedge } from '../hedge.js';
import type { MemberId } from '../members.js';
import type { Random } from '../random.js';
import { Cheat } from '../rounds/protocol.js';
import type { Secret } from '../secret.js';
import { Writer, type Reader } from '../wire.js';
import type { Workspace } from '../workspace.js';

const SALT_LENGTH = 32;

export interface DealingContext {
  group: Group;
  runId: Uint8Array;
  threshold: number;
}

/** The public side of a dealer's polynomial. */
export interface Dealing {
  /** The coefficients times G, constant first. */
  points: Point[];
  constantPoint: Point;
  /** The salt and the points, as they were committed to. */
  committed: Uint8Array;
}

export interface OwnDealing extends Dealing {
  /** Its coefficients, constant first. */
  polynomial: Secret[];
  commitment: Uint8Array;
  /** The committed bytes, then a Schnorr proof that the dealer knows the constant. */
  opening: Uint8Array;
}

export function openingLength({ group, threshold }: DealingContext): number {
  return SALT_LENGTH + (threshold + 1) * group.pointLength + SCALAR_LENGTH;
}

/** In resharing the constant gives the old share, and so would a polynomial or a proof's nonce that others can predict. */
export function deal(
  context: DealingContext & { parameters: Uint8Array; secrets: Workspace },
  dealer: MemberId,
  constant: Secret,
  random: Random,
): OwnDealing {
  const { group, runId, threshold, parameters, secrets } = context;
  const hedge = new Hedge(secrets, random, constant, [runId, dealer, parameters]);
  const polynomial = Array.from({ length: threshold }, (_, degree) =>
    degree === 0 ? constant : hedge.scalar('coefficient', degree),
  );
  const constantPoint = group.base(constant);
  const points = [constantPoint, ...polynomial.slice(1).map((coefficient) => group.base(coefficient))];
  const writer = new Writer().bytes(hedge.bytes('salt').expose());
  for (const point of points) writer.point(group, point);
  const committed = writer.finish();

  const nonce = hedge.scalar('proof nonce', committed);
  const noncePoint = group.base(nonce);
  const challenge = proofChallenge(context, dealer, committed, noncePoint);
  const response = secrets.reveal(secrets.mulAdd(challenge, constant, nonce));
  const opening = writer.point(group, noncePoint).scalar(group, response).finish();
  return { points, constantPoint, committed, polynomial, commitment: commit(context, dealer, committed), opening };
}

/** Reads a dealer's opening, and checks it against the dealer's commitment, and its proof. */
export function readDealing(
  context: DealingContext,
  dealer: MemberId,
  commitment: Uint8Array,
  reader: Reader,
): Dealing {
  const { group, threshold } = context;
  const committed = reader.peek(SALT_LENGTH + threshold * group.pointLength);
  if (!equalBytes(commit(context, dealer, committed), commitment)) {
    throw new Cheat('opened something other than what it committed to');
  }
  reader.bytes(SALT_LENGTH);
  // Exactly `threshold` points, none the identity: a longer or shorter list would change the threshold.
  const constantPoint = reader.point(group);
  const points = [constantPoint, ...reader.list(threshold - 1, () => reader.point(group))];

  const noncePoint = reader.point(group);
  const response = reader.scalar(group);
  const challenge = proofChallenge(context, dealer, committed, noncePoint);
  if (!group.equals(group.base(response), group.sum([noncePoint, group.multiplyPublic(constantPoint, challenge)]))) {
    throw new Cheat('did not prove that it knows its constant');
  }
  return { points, constantPoint, committed };
}

function commit({ runId }: DealingContext, dealer: MemberId, committed: Uint8Array): Uint8Array {
  return taggedHash('keygen/commitment', runId, dealer, committed);
}

function proofChallenge(context: DealingContext, dealer: MemberId, committed: Uint8Array, noncePoint: Point): bigint {
  const { group, runId } = context;
  return hashToScalar(group, 'keygen/proof', runId, dealer, committed, group.encode(noncePoint));
}
