import { equalBytes } from '@noble/curves/utils.js';
import type { Group } from '../groups/group.js';
import { HASH_LENGTH } from '../hash.js';
import { Hedge } from '../hedge.js';
import { checkThreshold, sortedMembers, type MemberId } from '../members.js';
import type { Random } from '../random.js';
import type { Protocol } from '../rounds/protocol.js';
import { KeyShare } from './key-share.js';
import { lagrangeWeight } from './polynomial.js';
import { packageDigest } from './public-package.js';
import { sharingProtocol } from './sharing.js';

export interface GenerateOptions {
  group: Group;
  runId: Uint8Array;
  self: MemberId;
  /** Those who will hold the key. */
  members: readonly MemberId[];
  threshold: number;
  random: Random;
}

export interface ReshareOptions extends GenerateOptions {
  /** At least the old threshold of old holders. Those who are not among `members` are leaving. */
  dealers: readonly MemberId[];
  /** The digest of the old public package, from a source that the caller trusts. */
  previousDigest: Uint8Array;
  /** The old share. Only dealers need it. */
  share?: KeyShare;
}

/** Makes a new key, which no member ever sees. */
export function generateKey(options: GenerateOptions): Protocol<KeyShare> {
  const { runId, self, random } = options;
  const members = checkedMembers(options);
  const protocol = sharingProtocol({
    ...options,
    members,
    dealers: members,
    // There is no secret to hedge with yet, so a new key is only as good as the best member's random source.
    secret: (secrets, parameters) =>
      new Hedge(secrets, random, undefined, [runId, self, parameters]).scalar('constant'),
  });
  return {
    ...protocol,
    *run() {
      const share = yield* protocol.run();
      if (!share) throw new Error('Key generation ended without a share.');
      return share;
    },
  };
}

/** Gives `members` fresh shares of the same key. A dealer that is leaving ends with `undefined`. */
export function reshareKey(options: ReshareOptions): Protocol<KeyShare | undefined> {
  const { group, self, previousDigest } = options;
  const members = checkedMembers(options);
  const dealers = sortedMembers(options.dealers);
  if (dealers.length < 2) throw new RangeError('Resharing takes at least the old threshold of dealers.');
  if (previousDigest.length !== HASH_LENGTH) throw new RangeError(`A package digest has ${HASH_LENGTH} bytes.`);
  if (!dealers.includes(self)) return sharingProtocol({ ...options, members, dealers });

  const share = checkedDealerShare(options);
  return sharingProtocol({
    ...options,
    members,
    dealers,
    previous: share.publicPackage,
    secret: (secrets) => secrets.mul(lagrangeWeight(group, dealers, self), KeyShare.secretOf(share)),
  });
}

function checkedMembers({ members, threshold }: GenerateOptions): MemberId[] {
  const sorted = sortedMembers(members);
  checkThreshold(threshold, sorted.length);
  return sorted;
}

/** An honest dealer with the wrong share would be blamed as a cheat, so it must not start. */
function checkedDealerShare({ group, self, dealers, previousDigest, share }: ReshareOptions): KeyShare {
  if (share?.id !== self) throw new RangeError(`Member ${self} is a dealer, and needs its own old share.`);
  const { curve, threshold, publicShares } = share.publicPackage;
  if (curve !== group.curve) throw new RangeError(`The share is of ${curve}, not ${group.curve}.`);
  if (!equalBytes(packageDigest(share.publicPackage), previousDigest)) {
    throw new RangeError('The old share does not belong to the package with that digest.');
  }
  const stranger = dealers.find((dealer) => !publicShares.has(dealer));
  if (stranger !== undefined) throw new RangeError(`Dealer ${stranger} holds no share of this key.`);
  if (dealers.length < threshold) {
    throw new RangeError(`Resharing takes at least ${threshold} dealers, not ${dealers.length}.`);
  }
  return share;
}
