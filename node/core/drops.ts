import type { Metrics } from './ports.js';

/** Why a peer's message was dropped. These are values of a metric's label. */
export type DropReason =
  | 'oversized'
  | 'version'
  | 'malformed'
  | 'non-member'
  | 'wrong-channel'
  | 'replayed'
  | 'late'
  | 'too-many'
  | 'unknown-run';

export function countDrop({ metrics }: { metrics: Metrics }, reason: DropReason): void {
  metrics.count('messages_dropped_total', { reason });
}
