import { bytesToHex } from '@noble/hashes/utils.js';
import {
  digestOf,
  GOVERNANCE_EMITTER,
  type Message,
  messageBody,
  type MessageId,
} from '../../../shared/wormhole/vaa.js';
import type { Refusal } from '../../core/signing/source.js';
import type { BlockTag } from '../../adapters/evm-rpc.js';

export const MAX_PAYLOAD_BYTES = 1024 * 1024;

/** From the most settled to the least. */
export const LEVELS: readonly BlockTag[] = ['finalized', 'safe', 'latest'];

/** A message's body, with what follows from it. */
export interface Statement {
  id: MessageId;
  body: Uint8Array;
  /** In hex. */
  digest: string;
}

/** Where this node's own RPC shows a message. */
export interface Place {
  transaction: string;
  blockNumber: number;
  logIndex: number;
  /** How settled the block was then. */
  reached: BlockTag;
}

/** A message that this node may sign. Only `judge` makes one. */
export interface Observation extends Statement, Place {
  /** How settled its emitter wants it. */
  wanted: BlockTag;
}

export type Sighting = Observation | (Refusal & { id: MessageId });

export function levelOf(consistencyLevel: number): BlockTag {
  if (consistencyLevel === 200) return 'latest';
  return consistencyLevel === 201 ? 'safe' : 'finalized';
}

export function statementOf(body: Uint8Array): Statement {
  const { emitterChain, emitterAddress, sequence } = messageBody.decode(body);
  return { id: { emitterChain, emitterAddress, sequence }, body, digest: bytesToHex(digestOf(body)) };
}

/** Decides whether a message that the core contract did publish may be signed now. */
export function judge(message: Message, place: Place): Sighting {
  const { emitterChain, emitterAddress, sequence, consistencyLevel, payload } = message;
  const id = { emitterChain, emitterAddress, sequence };
  // No account can send from this address, so only a false RPC or a false core contract shows such a message.
  if (emitterAddress === GOVERNANCE_EMITTER) {
    return { id, refused: 'permanent', reason: 'messages of the governance emitter are never signed' };
  }
  if (payload.length > MAX_PAYLOAD_BYTES) {
    return { id, refused: 'permanent', reason: `the payload is over ${MAX_PAYLOAD_BYTES} bytes` };
  }
  const wanted = levelOf(consistencyLevel);
  if (LEVELS.indexOf(place.reached) > LEVELS.indexOf(wanted)) {
    return { id, refused: 'transient', reason: `block ${place.blockNumber} is not ${wanted} yet` };
  }
  return { ...statementOf(messageBody.encode(message)), ...place, wanted };
}
