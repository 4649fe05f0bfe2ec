/**
 * Whole messages over a byte stream, in two lanes. A message is cut into frames, so that an urgent one can go out
 * between two frames of a bulk one. A frame is `flags (1) | length (2) | payload`.
 */
import { type Lane, MAX_LINK_MESSAGE_BYTES } from '../../core/ports.js';

export const FRAME_PAYLOAD_BYTES = 32 * 1024;

/**
 * Divides yamux's window. yamux returns credit piece by piece as it was spent and splits a write to fit, so writes of
 * any other size crumble into ever smaller packets during a long transfer.
 */
const WRITE_BYTES = 32 * 1024;
const HEADER_BYTES = 3;
const BULK = 0b01;
const MORE = 0b10;
/** About what a queued message costs beyond its bytes, so that a flood of tiny ones is bounded too. */
const QUEUE_ENTRY_BYTES = 128;

export class FrameError extends Error {
  constructor(
    readonly reason: 'oversized' | 'malformed',
    message: string,
  ) {
    super(message);
  }
}

export class FrameWriter {
  private readonly queues: Record<Lane, Uint8Array[]> = { urgent: [], bulk: [] };
  private framed: Uint8Array = new Uint8Array();
  queuedBytes = 0;

  push(message: Uint8Array, lane: Lane): void {
    this.queues[lane].push(message);
    this.queuedBytes += message.length + QUEUE_ENTRY_BYTES;
  }

  get isEmpty(): boolean {
    return this.queuedBytes === 0 && this.framed.length === 0;
  }

  /** The next `WRITE_BYTES` to send, or all that waits if that is less. */
  take(): Uint8Array {
    const parts = [this.framed];
    for (let size = this.framed.length; size < WRITE_BYTES && this.queuedBytes > 0;) {
      const [header, payload] = this.nextFrame();
      parts.push(header, payload);
      size += header.length + payload.length;
    }
    const bytes = Buffer.concat(parts);
    this.framed = bytes.subarray(WRITE_BYTES);
    return bytes.subarray(0, WRITE_BYTES);
  }

  clear(): void {
    this.queues.urgent = [];
    this.queues.bulk = [];
    this.framed = new Uint8Array();
    this.queuedBytes = 0;
  }

  private nextFrame(): [header: Uint8Array, payload: Uint8Array] {
    const lane = this.queues.urgent.length > 0 ? 'urgent' : 'bulk';
    const message = this.queues[lane].shift() ?? new Uint8Array();
    const payload = message.subarray(0, FRAME_PAYLOAD_BYTES);
    const hasMore = payload.length < message.length;
    if (hasMore) this.queues[lane].unshift(message.subarray(payload.length));
    this.queuedBytes -= payload.length + (hasMore ? 0 : QUEUE_ENTRY_BYTES);
    const flags = (lane === 'bulk' ? BULK : 0) | (hasMore ? MORE : 0);
    return [Uint8Array.of(flags, payload.length >> 8, payload.length & 0xff), payload];
  }
}

/** Copies into memory of its own, where `Buffer.concat` might hand out a slice of a shared pool. */
function join(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export class FrameReader {
  private unread: Buffer = Buffer.alloc(0);
  private readonly partial: Record<Lane, Uint8Array[]> = { urgent: [], bulk: [] };

  /** Yields the messages that `bytes` completes. Throws `FrameError` at the first header that breaks a rule. */
  *read(bytes: Uint8Array): Generator<Uint8Array> {
    this.unread = Buffer.concat([this.unread, bytes]);
    while (this.unread.length >= HEADER_BYTES) {
      const flags = this.unread.readUInt8(0);
      const length = this.unread.readUInt16BE(1);
      const hasMore = (flags & MORE) !== 0;
      const parts = this.partial[flags & BULK ? 'bulk' : 'urgent'];
      // Only a message's last frame may be short, which bounds the number of parts as well as their size.
      if (flags > (BULK | MORE) || length > FRAME_PAYLOAD_BYTES || (hasMore && length < FRAME_PAYLOAD_BYTES)) {
        throw new FrameError('malformed', 'the peer sent a malformed frame');
      }
      if (parts.length * FRAME_PAYLOAD_BYTES + length > MAX_LINK_MESSAGE_BYTES) {
        throw new FrameError('oversized', 'the peer sent an oversized message');
      }
      if (this.unread.length < HEADER_BYTES + length) return;
      parts.push(this.unread.subarray(HEADER_BYTES, HEADER_BYTES + length));
      this.unread = this.unread.subarray(HEADER_BYTES + length);
      if (!hasMore) yield join(parts.splice(0));
    }
  }
}
