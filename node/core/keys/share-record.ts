import { bytesToHex } from '@noble/hashes/utils.js';
import * as P from 'micro-packed';
import { QuorumsigError, messageOf } from '../../../shared/errors.js';
import type { Groups } from '../../../protocols/groups/group.js';
import { decodeKeyShare, encodeKeyShare, type KeyShare } from '../../../protocols/keys/key-share.js';
import { packageDigest } from '../../../protocols/keys/public-package.js';
import { u64 } from '../wire.js';

const RECORD_VERSION = 1;

/** One attempt of one key event. */
export interface AttemptName {
  epoch: number;
  attempt: number;
  /** The block in which the event began. It tells apart the events of a contract that was deployed twice. */
  openedAt: number;
}

/** This node's shares of every domain, as one attempt made them. */
export interface ShareRecord extends AttemptName {
  /** A final height at which the attempt was running. */
  height: number;
  shares: ReadonlyMap<number, KeyShare>;
}

const layout = P.struct({
  version: P.U8,
  epoch: P.U32LE,
  attempt: P.U32LE,
  openedAt: u64,
  height: u64,
  shares: P.array(P.U32LE, P.struct({ domainId: P.U32LE, share: P.bytes(P.U32LE) })),
});

export function recordName({ epoch, attempt, openedAt }: AttemptName): string {
  return `epoch-${epoch}-attempt-${attempt}-block-${openedAt}`;
}

/** As the contract writes it. */
export function digestOf(share: KeyShare): string {
  return bytesToHex(packageDigest(share.publicPackage));
}

/** The caller wipes the bytes. */
export function encodeRecord({ epoch, attempt, openedAt, height, shares }: ShareRecord): Uint8Array {
  const encoded = [...shares].map(([domainId, share]) => ({ domainId, share: encodeKeyShare(share) }));
  try {
    return layout.encode({ version: RECORD_VERSION, epoch, attempt, openedAt, height, shares: encoded });
  } finally {
    for (const { share } of encoded) share.fill(0);
  }
}

export function decodeRecord(groups: Groups, name: string, bytes: Uint8Array): ShareRecord {
  if (bytes[0] !== RECORD_VERSION) {
    const versions = `format version ${bytes[0] ?? 0}, and this release reads ${RECORD_VERSION}`;
    throw new QuorumsigError(`The stored shares ${name} have ${versions}. Upgrade quorumsig.`);
  }
  const { shares, ...attempt } = readLayout(name, bytes);
  try {
    return {
      ...attempt,
      shares: new Map(shares.map(({ domainId, share }) => [domainId, decodeKeyShare(groups, share)])),
    };
  } catch (error) {
    throw new QuorumsigError(`The stored shares ${name} cannot be used. ${messageOf(error)}`);
  }
}

function readLayout(name: string, bytes: Uint8Array): P.UnwrapCoder<typeof layout> {
  try {
    return layout.decode(bytes);
  } catch {
    // The decoder's own message may quote the bytes, which are secret.
    throw new QuorumsigError(`The stored shares ${name} are damaged. Restore them from a backup.`);
  }
}
