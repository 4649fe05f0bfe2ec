import { inspect } from 'node:util';
import { bytesToHex } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { generateKey, refreshKey, reshareKey, restoreKeyShare, splitKey, verifyFrost } from '../index.js';
import { flipped, patched } from '../testing/network.js';
import { atTable, signed, signing } from './testing/table.js';

const members = [1, 2, 3];
const requests = [{ message: Uint8Array.of(1, 2, 3) }];

describe.each(['secp256k1', 'ed25519'])('a key of %s', (curve) => {
  test('is generated, stored, refreshed and handed on, and signs under one public key throughout', async () => {
    const first = await atTable(members, (self, base) =>
      generateKey({ ...base, curve, self, members, threshold: 2 }),
    ).results();
    const { publicKey, chainCode } = first[0];
    const restored = first.map((share) => restoreKeyShare(share.toBytes()));
    const fresh = await atTable(members, (id, base) => refreshKey({ ...base, share: restored[id - 1] })).results();

    const change = { dealers: [1, 2], members: [2, 3, 8, 9], threshold: 3 };
    const [leaver, ...last] = await atTable([1, 2, 3, 8, 9], (self, base) =>
      reshareKey({
        ...base,
        ...change,
        self,
        previous: fresh[self - 1] ?? { curve, fingerprint: fresh[0].fingerprint },
      }),
    ).results();
    expect(leaver).toBeUndefined();
    expect(last[3]).toMatchObject({ id: 9, curve, members: change.members, threshold: 3, publicKey, chainCode });

    for (const shares of [restored, fresh.slice(1), last.slice(1)]) {
      const [signature] = await signed(shares, { suite: curve, requests });
      expect(verifyFrost({ suite: curve, publicKey, ...requests[0], signature })).toBe(true);
    }
    const mixed = await signing([first[0], fresh[1]], { suite: curve, requests }).failures();
    expect(mixed).toMatchObject(Array(2).fill({ code: 'disagreement', culprits: [] }));
  });
});

describe('a share', () => {
  const secretKey = new Uint8Array(32).fill(7);
  const [share] = splitKey({ curve: 'secp256k1', members, threshold: 2, secretKey });

  test('keeps its secret out of logs and JSON', () => {
    const secret = share.toBytes().subarray(-32);
    const shown =
      inspect(share, { showHidden: true, depth: 9, breakLength: Infinity, compact: true }) + JSON.stringify(share);
    for (const form of [bytesToHex(secret), String(BigInt(`0x${bytesToHex(secret)}`)), secret.join(', ')]) {
      expect(shown).not.toContain(form);
    }
  });

  test('is not changed by writing to its public properties', () => {
    const copy = restoreKeyShare(share.toBytes());
    for (const bytes of [copy.publicKey, copy.chainCode, copy.fingerprint]) bytes.fill(0);
    expect(copy.toBytes()).toEqual(share.toBytes());
  });

  test('is refused when it is damaged, newer or not bytes', () => {
    const bytes = share.toBytes();
    expect(() => restoreKeyShare(flipped(bytes, bytes.length - 1))).toThrow('does not match');
    expect(() => restoreKeyShare(patched(bytes, 4, [2]))).toThrow('format version 2');
    expect(() => restoreKeyShare(bytesToHex(bytes))).toThrow('must be a Uint8Array');
  });
});

test.each([
  [{ curve: 'p256' }, 'curve must be one of: secp256k1, ed25519'],
  [{ threshold: 1 }, 'at least 2'],
  [{ members: [0, 1, 2] }, 'from 1 to'],
  [{ members: 3 }, 'members must be an array'],
  [{ secretKey: new Uint8Array(32) }, 'not a secret key'],
  [{ secretKey: new Uint8Array(64) }, 'secretKey must be 32 bytes, not 64'],
])('splitKey refuses %o', (wrong, text) => {
  expect(() => splitKey({ curve: 'secp256k1', members, threshold: 2, ...wrong })).toThrow(text);
});

test('a dealer needs its share, and not just the fingerprint', () => {
  const [{ curve, fingerprint }] = splitKey({ curve: 'ed25519', members, threshold: 2 });
  const options = { session: 's', send() {}, self: 1, dealers: members, members, threshold: 2 };
  expect(() => reshareKey({ ...options, previous: { curve, fingerprint } })).toThrow('needs its own old share');
});
