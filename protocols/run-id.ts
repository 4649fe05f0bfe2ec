import { taggedHash } from './hash.js';
import { sortedMembers, type MemberId } from './members.js';
import { Writer } from './wire.js';

export interface RunDescription {
  chain: string;
  contract: string;
  epoch: number;
  domain: number;
  protocol: string;
  members: readonly MemberId[];
  /** What is being done. For signing, every request's payload and tweak. */
  subject: readonly Uint8Array[];
  /** Random bytes from the leader, or the contract's attempt number for a key event. */
  fresh: Uint8Array | number;
}

export function encodeMembers(members: readonly MemberId[]): Uint8Array {
  const writer = new Writer();
  for (const member of sortedMembers(members)) writer.u32(member);
  return writer.finish();
}

/** The 32 bytes that name a run. Whoever starts runs accepts each id once. */
export function computeRunId(run: RunDescription): Uint8Array {
  const { chain, contract, epoch, domain, protocol, members, subject, fresh } = run;
  return taggedHash('run-id', chain, contract, epoch, domain, protocol, encodeMembers(members), fresh, ...subject);
}
