/** The messages of an OT session's set-up and refills. */
import { MalformedError, readAll, Writer } from '../wire.js';
import { REPLY_BYTES } from './correlation.js';
import { OtFailure } from './ot-failure.js';

const VERSION = 1;
const KINDS = ['set-up', 'request', 'reply'] as const;
const HEADER_BYTES = 1 + 1 + 8 + 1;

/** The most correlations in one request or reply. */
export const MAX_BATCH = 16;
export const MAX_MESSAGE_BYTES = HEADER_BYTES + MAX_BATCH * REPLY_BYTES;

export interface OtMessage {
  kind: (typeof KINDS)[number];
  /** The round of a set-up message, from 0, or the counter of a batch's first correlation. */
  first: number;
  /** The correlations in a batch. It is 1 in a set-up message. */
  count: number;
  body: Uint8Array;
}

/** A whole message, and a view of its body for the caller to fill. */
export function blankMessage(
  { kind, first, count }: Omit<OtMessage, 'body'>,
  bodyBytes: number,
): { bytes: Uint8Array; body: Uint8Array } {
  const bytes = new Uint8Array(HEADER_BYTES + bodyBytes);
  bytes.set(new Writer().u8(VERSION).u8(KINDS.indexOf(kind)).u64(first).u8(count).finish());
  return { bytes, body: bytes.subarray(HEADER_BYTES) };
}

export function encodeMessage(message: OtMessage): Uint8Array {
  const { bytes, body } = blankMessage(message, message.body.length);
  body.set(message.body);
  return bytes;
}

/** The body is a view of `bytes`. Whoever uses it checks its length. */
export function decodeMessage(bytes: Uint8Array): OtMessage {
  if (bytes.length > MAX_MESSAGE_BYTES) throw new MalformedError('it is too long');
  return readAll(bytes, (reader) => {
    const version = reader.u8();
    if (version !== VERSION) {
      throw new OtFailure(`The peer makes correlations in version ${version}, not ${VERSION}.`, { blamed: false });
    }
    const [kind, first, count] = [KINDS[reader.u8()], reader.u64(), reader.u8()];
    if (!kind) throw new MalformedError('its kind is unknown');
    if (count < 1 || count > MAX_BATCH) throw new MalformedError(`its count is not from 1 to ${MAX_BATCH}`);
    return { kind, first, count, body: reader.bytes(reader.remaining) };
  });
}
