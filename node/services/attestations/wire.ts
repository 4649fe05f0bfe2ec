// What nodes say to each other on the attestations channel. The headers of VAAs are not signed, so they do not travel.
import * as P from 'micro-packed';
import { lengthUpTo, u64 } from '../../core/wire.js';
import { MAX_PAYLOAD_BYTES } from './observation.js';
import { JOURNAL_ID_BYTES } from './store.js';

const VERSION = 1;
const BODY_HEAD_BYTES = 51;
export const MAX_VAAS_PER_MESSAGE = 512;

const body = P.validate(P.bytes(lengthUpTo(BODY_HEAD_BYTES + MAX_PAYLOAD_BYTES)), (bytes) => {
  if (bytes.length < BODY_HEAD_BYTES) throw new RangeError('the body is too short');
  return bytes;
});
const vaas = P.array(lengthUpTo(MAX_VAAS_PER_MESSAGE), P.struct({ signature: P.bytes(65), body }));
const bookmark = P.struct({ journal: P.hex(JOURNAL_ID_BYTES), next: u64 });
const page = P.struct({ vaas, bookmark, hasMore: P.bool });

const content = P.mappedTag(P.U8, { signed: [0, vaas], ask: [1, bookmark], page: [2, page] });
const versioned = P.struct({ version: P.magic(P.U8, VERSION), content });

export type Note = P.UnwrapCoder<typeof content>;
export type Page = P.UnwrapCoder<typeof page>;

export function encodeNote(note: Note): Uint8Array {
  return versioned.encode({ content: note });
}

export function decodeNote(bytes: Uint8Array): Note | 'version' | 'malformed' {
  if ((bytes[0] ?? 0) > VERSION) return 'version';
  try {
    return versioned.decode(bytes).content;
  } catch {
    return 'malformed';
  }
}
