// An OT session's set-up and correlations, and the library's envelope, between an honest end and one that lies.
import { ed25519 } from '@noble/curves/ed25519.js';
import { concatBytes } from '@noble/curves/utils.js';
import { createIdentity, Envelope } from '../../library/envelope.js';
import { taggedHash } from '../../hash.js';
import { OtFailure } from '../../ot/ot-failure.js';
import { OtSession } from '../../ot/session.js';
import { BASE_OTS, CHECK_ROWS, COLUMN_BYTES, PAYLOAD_ROWS, ROW_SCALARS } from '../../ot/parameters.js';
import { arithmetic } from '../../ot/testing/real-sessions.js';
import { seededRandom } from '../../testing/network.js';
import { MalformedError } from '../../wire.js';
import { bytes, list, point, WHOLE, type Field, type Layout, type Subject } from './sweep.js';

const { group } = arithmetic;
const HEADER = [bytes('version', 1), bytes('kind', 1), bytes('counter', 8), bytes('count', 1)];
const HEADER_BYTES = 11;

const layout = (name: string, ...fields: Field[]): Layout => ({ name, fields: [...HEADER, ...fields] });
const forEachOt = (entry: Field) => list(entry, BASE_OTS);

const SET_UP = [
  layout('Set-up 1', bytes('parameters'), bytes('commitment')),
  layout('Set-up 2', bytes('seed share'), point('B', group), point('proof point', group), bytes('proof scalar')),
  layout('Set-up 3', ...forEachOt(point('A', group))),
  layout('Set-up 4', ...forEachOt(bytes('ξ'))),
  layout('Set-up 5', ...forEachOt(bytes('answer'))),
  layout('Set-up 6', ...forEachOt(bytes('opening')), ...forEachOt(bytes('opening'))),
];
const CORRELATION = [
  layout('Request', ...list(bytes('U', COLUMN_BYTES), BASE_OTS - 1), bytes('M·w', CHECK_ROWS / 8), bytes('H(M·V)')),
  layout('Reply', ...list(bytes('Q'), PAYLOAD_ROWS * ROW_SCALARS), bytes('η'), bytes('μ')),
];
const unswept = (layouts: Layout[]) => layouts.map((one) => ({ ...one, isSkipped: true }));

function otSession(layouts: Layout[], version): Subject {
  // Up to a lie, the peer would say the same again, and base OTs are expensive.
  const recorded = new Map<string, Uint8Array[]>();
  return {
    layouts,
    play(seed, lie) {
      const randoms = [1, 2].map((id) => seededRandom(`${seed} ${id}`));
      // The seed's share is the first thing drawn. A real cheat commits to the one that it will open.
      const isOwnChoice = lie?.field === 'seed share';
      const chosen = isOwnChoice ? [lie.message.slice(HEADER_BYTES, HEADER_BYTES + 32)] : [];
      const peersRandom = (length) => [randoms[1](length), ...chosen.splice(0)].at(-1);
      const [honest, peer] = [randoms[0], peersRandom].map(
        (random, side) =>
          new OtSession({ selfId: 1 + side, peerId: 2 - side, binding: new Uint8Array(32) }, { ...arithmetic, random }),
      );
      const [ours, theirs] = [[honest.start(version)], [peer.start(version)]];
      if (!lie) recorded.set(seed, theirs);
      const replayed = lie && !isOwnChoice ? recorded.get(seed) : undefined;
      for (let round = 0; ; round++) {
        const isLast = round === (lie?.round ?? layouts.length - 1);
        let answer;
        try {
          answer = honest.receive(isLast && lie && !isOwnChoice ? lie.message : theirs[round]);
        } catch (error) {
          if (!isLast || !(error instanceof OtFailure) || /computation failed/.test(error.message)) throw error;
          return { ours, theirs, isAnswered: false };
        }
        if (isLast) return { ours, theirs, isAnswered: true };
        theirs.push(replayed?.[round + 1] ?? peer.receive(ours[round]) ?? peer.refill(1));
        ours.push(answer ?? honest.refill(1));
      }
    },
  };
}

export const setUp = (version) => otSession(SET_UP, version);

/** The second correlation of an OT session, so that a copy can repeat the first. */
export const correlation = () => otSession([...unswept([...SET_UP, ...CORRELATION]), ...CORRELATION], 2);

export function envelope(): Subject {
  const identities = [1, 2].map((id) => createIdentity(seededRandom(`identity ${id}`)(32)));
  const publicKeys = new Map(identities.map(({ publicKey }, side) => [1 + side, publicKey]));
  const sealed = [bytes('ephemeral key'), bytes('ciphertext'), bytes('tag', 16)];
  return {
    layouts: [
      { name: 'Envelope', fields: [bytes('version', 1), bytes('recipient', 4), ...sealed, bytes('signature', 64)] },
    ],
    play(seed, lie) {
      const runId = taggedHash('test/run', seed);
      const ends = identities.map(
        ({ secretKey }, side) =>
          new Envelope({ runId, self: 1 + side, members: [1, 2] } as any, { secretKey, publicKeys }),
      );
      const [ours, theirs] = ends.map((end, side) => [end.seal({ to: [2 - side], data: runId, isPrivate: true })]);
      let message = lie?.message ?? theirs[0];
      if (lie && lie.field !== 'signature' && lie.field !== WHOLE) {
        // A real cheat signs its lie.
        const body = message.subarray(0, -64);
        const key = taggedHash('envelope/signing-key', identities[1].secretKey);
        message = concatBytes(body, ed25519.sign(taggedHash('envelope/signature', runId, 2, body), key));
      }
      try {
        ends[0].open(2, message);
        return { ours, theirs, isAnswered: true };
      } catch (error) {
        if (!(error instanceof MalformedError)) throw error;
        return { ours, theirs, isAnswered: false };
      }
    },
  };
}
