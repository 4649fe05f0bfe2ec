import { createHash } from 'node:crypto';
import { blame } from '../../../../protocols/ot/ot-failure.js';
import { encodeMessage } from '../../../../protocols/ot/messages.js';
import { packScalars, scalarAt } from '../../../../protocols/ot/scalars.js';
import type { Compute } from '../compute.js';

const shake = (outputLength: number, ...parts: (Uint8Array | string)[]) =>
  new Uint8Array(parts.reduce((hash, part) => hash.update(part), createHash('shake256', { outputLength })).digest());

/**
 * Stands in for the OTs where a test needs thousands of OT sessions: both ends derive every correlation from what they
 * exchange in the clear. The refiller, the pool and signing above it are the real ones. It keeps no secret at all.
 */
export function dealtCompute(): Compute {
  return {
    open({ selfId, peerId }, lent) {
      const entropy = lent.slice();
      const next = { request: 0, reply: 0, answer: 0 };
      const body = new Uint8Array(0);
      let id: Uint8Array | undefined;

      const deal = (sender, first, count, half) =>
        packScalars(
          Array.from({ length: count }, (_, index) => {
            const bytes = shake(5 * 32, id ?? blame('sent correlations early'), `${sender}/${first + index}`);
            return half([0, 1, 2, 3, 4].map((position) => scalarAt(bytes, position)));
          }).flat(),
        );
      const advance = (counter, { first, count }) => {
        if (first !== next[counter]) blame('repeated or skipped a correlation counter');
        next[counter] += count;
      };

      return {
        destroy() {},
        async handle(command) {
          if (command.type === 'start') {
            return { send: encodeMessage({ kind: 'set-up', first: 0, count: 1, body: entropy }) };
          }
          if (command.type === 'refill') {
            const first = next.request;
            next.request += command.count;
            return { send: encodeMessage({ kind: 'request', first, count: command.count, body }) };
          }
          const { kind, first, count } = command.message;
          if (kind === 'set-up') {
            if (id) blame('sent a set-up message out of turn');
            id = shake(32, ...[entropy, command.message.body].sort(Buffer.compare));
            return { established: { id, seed: shake(32, id) } };
          }
          if (kind === 'request') {
            advance('answer', command.message);
            const senderHalves = deal(selfId, first, count, (scalars) => scalars.slice(0, 4));
            return { senderHalves, send: encodeMessage({ kind: 'reply', first, count, body }) };
          }
          advance('reply', command.message);
          const half = ([alpha1, alpha2, a1, a2, beta]) => [beta, alpha1 * beta - a1, alpha2 * beta - a2];
          return { receiverHalves: deal(peerId, first, count, half) };
        },
      };
    },
  };
}
