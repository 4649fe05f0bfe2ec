import { randomBytes as random } from '@noble/hashes/utils.js';
import { SCALAR_LENGTH, type Curve } from '../groups/group.js';
import { HASH_LENGTH } from '../hash.js';
import * as sharing from '../keys/generate.js';
import { CHAIN_CODE_LENGTH } from '../keys/public-package.js';
import * as dealer from '../keys/trusted-dealer.js';
import { withWorkspace } from '../workspace.js';
import { copyOfBytes, copyOfList, copyOfSecret } from './arguments.js';
import { curveNamed } from './curves.js';
import { runIdOf, startParty, type Party, type PartyOptions } from './party.js';
import { secretsOf, wrapShare, type KeyShare } from './share.js';

interface Holders {
  /** Their ids: whole numbers from 1. */
  members: readonly number[];
  /** How many of them it takes to sign: at least 2, and more than half. */
  threshold: number;
}

function sharingOptions(curve: Curve, options: PartyOptions & Holders & { self: number }): sharing.GenerateOptions {
  const { self, threshold } = options;
  const [group, members] = [curveNamed(curve).group, copyOfList(options.members, 'members')];
  return { group, runId: runIdOf(options), self, members, threshold, random };
}

/** Makes a key that no machine ever holds. Every member takes part. */
export function generateKey(options: PartyOptions & Holders & { curve: Curve; self: number }): Party<KeyShare> {
  return startParty(sharing.generateKey(sharingOptions(options.curve, options)), options, wrapShare);
}

/**
 * Hands a key to other members, or changes its threshold. The dealers and the new members all take part, and a dealer
 * that is not among the new members ends with `undefined`. Keep the old shares until every new one is stored.
 */
export function reshareKey(
  options: PartyOptions &
    Holders & {
      self: number;
      /** At least the old threshold of the old holders. */
      dealers: readonly number[];
      /** A dealer's old share. Others need only its curve and its fingerprint, from a source that they trust. */
      previous: KeyShare | { curve: Curve; fingerprint: Uint8Array };
    },
): Party<KeyShare | undefined> {
  const { self, previous } = options;
  const dealers = copyOfList(options.dealers, 'dealers');
  const protocol = sharing.reshareKey({
    ...sharingOptions(previous.curve, options),
    dealers,
    previousDigest: copyOfBytes(previous.fingerprint, 'A fingerprint', HASH_LENGTH),
    share: dealers.includes(self) && 'toBytes' in previous ? secretsOf(previous).share : undefined,
  });
  return startParty(protocol, options, (share) => share && wrapShare(share));
}

/** Gives the same members new shares of the same key, which do not combine with old ones. Every member takes part. */
export function refreshKey(options: PartyOptions & { share: KeyShare }): Party<KeyShare> {
  secretsOf(options.share);
  const { id, members, threshold } = options.share;
  const party = reshareKey({ ...options, self: id, dealers: members, members, threshold, previous: options.share });
  // Nobody leaves, so nobody ends without a share.
  return party as Party<KeyShare>;
}

/** Shares a key from one place, which therefore sees it. The shares are in order of id. */
export function splitKey(
  options: Holders & {
    curve: Curve;
    /** An existing key: secp256k1's 32 bytes, or the 32-byte seed of RFC 8032. Without it, a new one is made. */
    secretKey?: Uint8Array;
    /** The key's BIP 32 chain code. Without it, a new one is made. */
    chainCode?: Uint8Array;
  },
): KeyShare[] {
  const { threshold, secretKey, chainCode } = options;
  const curve = curveNamed(options.curve);
  const { group } = curve;
  const shares = withWorkspace(group, (secrets) =>
    dealer.splitKey({
      group,
      members: copyOfList(options.members, 'members'),
      threshold,
      random,
      secret:
        secretKey === undefined
          ? undefined
          : curve.scalarOf(secrets, secrets.keep(copyOfSecret(secretKey, 'secretKey', SCALAR_LENGTH))),
      chainCode: chainCode === undefined ? undefined : copyOfBytes(chainCode, 'chainCode', CHAIN_CODE_LENGTH),
    }),
  );
  return shares.map(wrapShare);
}
