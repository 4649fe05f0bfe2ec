/**
 * ECDSA as one run, for callers that have no standing links: a round to compare idle links, six to set up those that
 * are missing, two to make the correlations, and the three of signing.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import { signEcdsa, type EcdsaOptions, type EcdsaSignature } from '../ecdsa/sign.js';
import { ProtocolFailure } from '../failure.js';
import { HASH_LENGTH, taggedHash } from '../hash.js';
import { packageDigest } from '../keys/public-package.js';
import { entryOf, type MemberId } from '../members.js';
import type { Kernel } from '../ot/kernel.js';
import { LinkFailure } from '../ot/link-failure.js';
import { Link } from '../ot/link.js';
import { MAX_BATCH, MAX_MESSAGE_BYTES } from '../ot/messages.js';
import { SET_UP_ROUNDS } from '../ot/set-up.js';
import type { LinkVersion } from '../ot/version.js';
import { Cheat, checkEach, requireEmpty, type Inbox, type Protocol, type Rounds } from '../rounds/protocol.js';
import { itemAt } from '../signing.js';
import { readAll, Writer } from '../wire.js';
import { GREETING_LENGTH, linkVersionFor, writeGreeting } from './greeting.js';
import type { IdleLinks } from './idle-links.js';

export interface LinkedEcdsaOptions extends Omit<EcdsaOptions, 'links'> {
  kernel: Kernel;
  idleLinks: IdleLinks;
}

/** For each peer, the link messages of one round. */
type Letters = Map<MemberId, Uint8Array[]>;

const REFILL_ROUNDS = 2;
const NO_LINK = new Uint8Array(HASH_LENGTH);

export function linkedEcdsa(options: LinkedEcdsaOptions): Protocol<EcdsaSignature[]> {
  const { share, signers, requests, idleLinks } = options;
  const binding = packageDigest(share.publicPackage);
  const peers = signers.filter((signer) => signer !== share.id);
  const links = new Map(peers.map((peerId) => [peerId, new Link({ selfId: share.id, peerId, binding }, options)]));
  const signing = signEcdsa({ ...options, links });
  const batches = Array.from({ length: Math.ceil(requests.length / MAX_BATCH) }, (_, index) =>
    Math.min(MAX_BATCH, requests.length - index * MAX_BATCH),
  );

  return {
    ...signing,
    terms: taggedHash('linked-ecdsa/terms', signing.terms),
    roundCount: 1 + SET_UP_ROUNDS + REFILL_ROUNDS + signing.roundCount,
    maxPayloadLength: batches.length * (4 + MAX_MESSAGE_BYTES),
    *run() {
      try {
        const { needsSetUp, versions } = yield* adoptIdleLinks(options, signing.members, links);
        if (needsSetUp) {
          const starts = lettersTo(links, (link, peer) => (link.ready ? [] : [link.start(entryOf(versions, peer))]));
          yield* converse(links, starts, SET_UP_ROUNDS);
        }
        const orders = lettersTo(links, (link) => batches.map((count) => link.refill(count)));
        yield* converse(links, orders, REFILL_ROUNDS);
        const signatures = yield* signing.run();
        for (const [peer, link] of links) idleLinks.giveBack(peer, link);
        links.clear();
        return signatures;
      } finally {
        for (const link of links.values()) link.destroy();
      }
    },
  };
}

/**
 * Puts in `links` each idle link that its other end holds too, and says whether any pair of signers lacks one, and
 * which version to set up with each peer. The ids are broadcast, so that the echo makes all agree on the next rounds.
 */
function* adoptIdleLinks(
  { share, idleLinks, random }: LinkedEcdsaOptions,
  signers: readonly MemberId[],
  links: Map<MemberId, Link>,
): Rounds<{ needsSetUp: boolean; versions: Map<MemberId, LinkVersion> }> {
  const unused = new Map(links);
  const ownIds = signers.map((signer) => {
    const idle = idleLinks.take(signer);
    if (idle) links.set(signer, idle);
    return idle?.id ?? NO_LINK;
  });

  // The greeting enters every later echo. So a replay from a run of the same name cannot get its author blamed.
  const inbox = yield { broadcast: concatBytes(writeGreeting(random), ...ownIds) };
  const versions = new Map<MemberId, LinkVersion>();
  const ids = checkEach(inbox, ({ broadcast, direct }, peer) => {
    requireEmpty(direct);
    return readAll(broadcast, (reader) => {
      versions.set(peer, linkVersionFor(reader.bytes(GREETING_LENGTH)));
      return reader.list(signers.length, () => reader.bytes(HASH_LENGTH));
    });
  }).set(share.id, ownIds);

  const idOf = (holder: MemberId, peer: MemberId): Uint8Array => itemAt(entryOf(ids, holder), signers.indexOf(peer));
  const areLinked = (one: MemberId, other: MemberId): boolean =>
    equalBytes(idOf(one, other), idOf(other, one)) && !equalBytes(idOf(one, other), NO_LINK);

  for (const [peer, link] of links) {
    if (!link.ready || areLinked(share.id, peer)) continue;
    link.destroy();
    links.set(peer, entryOf(unused, peer));
  }
  const needsSetUp = signers.some((one) => signers.some((other) => one < other && !areLinked(one, other)));
  return { needsSetUp, versions };
}

function lettersTo(links: ReadonlyMap<MemberId, Link>, write: (link: Link, peer: MemberId) => Uint8Array[]): Letters {
  return new Map([...links].map(([peer, link]) => [peer, write(link, peer)]));
}

/** Both ends of a link take the same steps, so each round brings as many messages from a peer as it took there. */
function* converse(links: ReadonlyMap<MemberId, Link>, first: Letters, roundCount: number): Rounds<void> {
  let letters = first;
  for (let round = 0; round < roundCount; round++) {
    const sent = letters;
    const inbox: Inbox = yield { direct: new Map([...sent].map(([peer, messages]) => [peer, bundle(messages)])) };
    letters = checkEach(inbox, ({ broadcast, direct }, peer) => {
      requireEmpty(broadcast);
      const messages = readAll(direct, (reader) => reader.list(entryOf(sent, peer).length, () => reader.sized()));
      const answers = messages.flatMap((message) => answer(entryOf(links, peer), message, inbox.round) ?? []);
      // Only the last round goes unanswered. Otherwise the peer has sent a message of another step.
      if (answers.length !== (round < roundCount - 1 ? messages.length : 0)) {
        throw new Cheat('sent a link message out of turn', { breaksLink: true });
      }
      return answers;
    });
  }
}

function bundle(messages: readonly Uint8Array[]): Uint8Array {
  return messages.reduce((writer, message) => writer.sized(message), new Writer()).finish();
}

function answer(link: Link, message: Uint8Array, round: number): Uint8Array | undefined {
  try {
    return link.receive(message);
  } catch (error) {
    if (!(error instanceof LinkFailure)) throw error;
    const reason = error.message.replace(/^The |\.$/g, '');
    if (error.blamed) throw new Cheat(reason.replace(/^peer /, ''), { breaksLink: true });
    throw new ProtocolFailure({ code: 'link-unavailable', round, reason: `the ${reason}` });
  }
}
