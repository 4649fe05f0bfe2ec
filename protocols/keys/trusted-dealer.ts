import type { Group, Scalar } from '../groups/group.js';
import { Hedge } from '../hedge.js';
import { checkThreshold, sortedMembers, type MemberId } from '../members.js';
import type { Random } from '../random.js';
import { encodeMembers } from '../run-id.js';
import { withWorkspace } from '../workspace.js';
import { KeyShare } from './key-share.js';
import { evaluate } from './polynomial.js';
import { CHAIN_CODE_LENGTH, type PublicPackage } from './public-package.js';

export interface SplitOptions {
  group: Group;
  members: readonly MemberId[];
  threshold: number;
  random: Random;
  /** A key to split, which is not zero. Without it, a new one is made. */
  secret?: Scalar;
  chainCode?: Uint8Array;
}

/** Shares a key from one place, which therefore sees it. The shares are in order of id. */
export function splitKey({ group, threshold, random, ...options }: SplitOptions): KeyShare[] {
  const members = sortedMembers(options.members);
  checkThreshold(threshold, members.length);
  const { chainCode = random(CHAIN_CODE_LENGTH) } = options;
  if (chainCode.length !== CHAIN_CODE_LENGTH) throw new RangeError(`A chain code has ${CHAIN_CODE_LENGTH} bytes.`);

  return withWorkspace(group, (secrets) => {
    const { secret = secrets.random(random) } = options;
    const publicKey = group.encode(group.base(secret));
    const hedge = new Hedge(secrets, random, secrets.add(secret, 0n), ['split', encodeMembers(members), threshold]);
    const polynomial = Array.from({ length: threshold }, (_, degree) =>
      degree === 0 ? secret : hedge.scalar('coefficient', degree),
    );
    const shares = members.map((member) => [member, evaluate(group, polynomial, member)] as const);
    const publicPackage: PublicPackage = {
      curve: group.curve,
      threshold,
      publicKey,
      chainCode: new Uint8Array(chainCode),
      publicShares: new Map(shares.map(([member, share]) => [member, group.encode(group.base(share))])),
    };
    return shares.map(([member, share]) => new KeyShare(member, share, publicPackage));
  });
}
