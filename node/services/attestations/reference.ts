import * as P from 'micro-packed';
import { messageId } from '../../../shared/wormhole/vaa.js';

/**
 * How a leader names a message to its committee. The transaction tells a member where to look. The digest only tells
 * it whether the leader saw the same: what it signs is the digest of its own observation.
 */
export const reference = P.struct({
  version: P.magic(P.U8, 1),
  id: messageId,
  transaction: P.hex(32, { with0x: true }),
  digest: P.hex(32),
});

export type RequestReference = P.UnwrapCoder<typeof reference>;
