/**
 * ECDSA as one run, for callers that keep no OT sessions open: a round to compare idle ones, six to set up those that
 * are missing, two to make the correlations, and the three of signing.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import { signEcdsa, type EcdsaOptions, type EcdsaSignature } from '../ecdsa/sign.js';
import { ProtocolFailure } from '../failure.js';
import { HASH_LENGTH, taggedHash } from '../hash.js';
import { packageDigest } from '../keys/public-package.js';
import { entryOf, type MemberId } from '../members.js';
import type { Kernel } from '../ot/kernel.js';
import { OtFailure } from '../ot/ot-failure.js';
import { OtSession } from '../ot/session.js';
import { MAX_BATCH, MAX_MESSAGE_BYTES } from '../ot/messages.js';
import { SET_UP_ROUNDS } from '../ot/set-up.js';
import type { OtVersion } from '../ot/version.js';
import { Cheat, checkEach, requireEmpty, type Inbox, type Protocol, type Rounds } from '../rounds/protocol.js';
import { itemAt } from '../signing.js';
import { readAll, Writer } from '../wire.js';
import { GREETING_LENGTH, otVersionFor, writeGreeting } from './greeting.js';
import type { IdleOtSessions } from './idle-ot-sessions.js';

export interface EcdsaWithSetUpOptions extends Omit<EcdsaOptions, 'otSessions'> {
  kernel: Kernel;
  idleOtSessions: IdleOtSessions;
}

/** For each peer, the OT messages of one round. */
type Letters = Map<MemberId, Uint8Array[]>;

const REFILL_ROUNDS = 2;
const NO_OT_SESSION = new Uint8Array(HASH_LENGTH);

export function ecdsaWithSetUp(options: EcdsaWithSetUpOptions): Protocol<EcdsaSignature[]> {
  const { share, signers, requests, idleOtSessions } = options;
  const binding = packageDigest(share.publicPackage);
  const peers = signers.filter((signer) => signer !== share.id);
  const otSessions = new Map(
    peers.map((peerId) => [peerId, new OtSession({ selfId: share.id, peerId, binding }, options)]),
  );
  const signing = signEcdsa({ ...options, otSessions });
  const batches = Array.from({ length: Math.ceil(requests.length / MAX_BATCH) }, (_, index) =>
    Math.min(MAX_BATCH, requests.length - index * MAX_BATCH),
  );

  return {
    ...signing,
    parameters: taggedHash('linked-ecdsa/terms', signing.parameters),
    roundCount: 1 + SET_UP_ROUNDS + REFILL_ROUNDS + signing.roundCount,
    maxPayloadLength: batches.length * (4 + MAX_MESSAGE_BYTES),
    *run() {
      try {
        const { needsSetUp, versions } = yield* adoptIdleOtSessions(options, signing.members, otSessions);
        if (needsSetUp) {
          const starts = lettersTo(otSessions, (otSession, peer) =>
            otSession.ready ? [] : [otSession.start(entryOf(versions, peer))],
          );
          yield* converse(otSessions, starts, SET_UP_ROUNDS);
        }
        const orders = lettersTo(otSessions, (otSession) => batches.map((count) => otSession.refill(count)));
        yield* converse(otSessions, orders, REFILL_ROUNDS);
        const signatures = yield* signing.run();
        for (const [peer, otSession] of otSessions) idleOtSessions.giveBack(peer, otSession);
        otSessions.clear();
        return signatures;
      } finally {
        for (const otSession of otSessions.values()) otSession.destroy();
      }
    },
  };
}

/**
 * Puts in `otSessions` each idle OT session that its other end holds too, and says whether any pair of signers lacks
 * one, and which version to set up with each peer. The ids are broadcast, so that the echo makes all agree on the next
 * rounds.
 */
function* adoptIdleOtSessions(
  { share, idleOtSessions, random }: EcdsaWithSetUpOptions,
  signers: readonly MemberId[],
  otSessions: Map<MemberId, OtSession>,
): Rounds<{ needsSetUp: boolean; versions: Map<MemberId, OtVersion> }> {
  const unused = new Map(otSessions);
  const ownIds = signers.map((signer) => {
    const idle = idleOtSessions.take(signer);
    if (idle) otSessions.set(signer, idle);
    return idle?.id ?? NO_OT_SESSION;
  });

  // The greeting enters every later echo. So a replay from a run of the same name cannot get its author blamed.
  const inbox = yield { broadcast: concatBytes(writeGreeting(random), ...ownIds) };
  const versions = new Map<MemberId, OtVersion>();
  const ids = checkEach(inbox, ({ broadcast, direct }, peer) => {
    requireEmpty(direct);
    return readAll(broadcast, (reader) => {
      versions.set(peer, otVersionFor(reader.bytes(GREETING_LENGTH)));
      return reader.list(signers.length, () => reader.bytes(HASH_LENGTH));
    });
  }).set(share.id, ownIds);

  const idOf = (holder: MemberId, peer: MemberId): Uint8Array => itemAt(entryOf(ids, holder), signers.indexOf(peer));
  const shareOtSession = (one: MemberId, other: MemberId): boolean =>
    equalBytes(idOf(one, other), idOf(other, one)) && !equalBytes(idOf(one, other), NO_OT_SESSION);

  for (const [peer, otSession] of otSessions) {
    if (!otSession.ready || shareOtSession(share.id, peer)) continue;
    otSession.destroy();
    otSessions.set(peer, entryOf(unused, peer));
  }
  const needsSetUp = signers.some((one) => signers.some((other) => one < other && !shareOtSession(one, other)));
  return { needsSetUp, versions };
}

function lettersTo(
  otSessions: ReadonlyMap<MemberId, OtSession>,
  write: (otSession: OtSession, peer: MemberId) => Uint8Array[],
): Letters {
  return new Map([...otSessions].map(([peer, otSession]) => [peer, write(otSession, peer)]));
}

/**
 * Both ends of an OT session take the same steps, so each round brings as many messages from a peer as it took there.
 */
function* converse(otSessions: ReadonlyMap<MemberId, OtSession>, first: Letters, roundCount: number): Rounds<void> {
  let letters = first;
  for (let round = 0; round < roundCount; round++) {
    const sent = letters;
    const inbox: Inbox = yield { direct: new Map([...sent].map(([peer, messages]) => [peer, bundle(messages)])) };
    letters = checkEach(inbox, ({ broadcast, direct }, peer) => {
      requireEmpty(broadcast);
      const messages = readAll(direct, (reader) => reader.list(entryOf(sent, peer).length, () => reader.sized()));
      const answers = messages.flatMap((message) => answer(entryOf(otSessions, peer), message, inbox.round) ?? []);
      // Only the last round goes unanswered. Otherwise the peer has sent a message of another step.
      if (answers.length !== (round < roundCount - 1 ? messages.length : 0)) {
        throw new Cheat('sent an OT message out of turn', { breaksOtSession: true });
      }
      return answers;
    });
  }
}

function bundle(messages: readonly Uint8Array[]): Uint8Array {
  return messages.reduce((writer, message) => writer.sized(message), new Writer()).finish();
}

function answer(otSession: OtSession, message: Uint8Array, round: number): Uint8Array | undefined {
  try {
    return otSession.receive(message);
  } catch (error) {
    if (!(error instanceof OtFailure)) throw error;
    const reason = error.message.replace(/^The |\.$/g, '');
    if (error.blamed) throw new Cheat(reason.replace(/^peer /, ''), { breaksOtSession: true });
    throw new ProtocolFailure({ code: 'link-unavailable', round, reason: `the ${reason}` });
  }
}
