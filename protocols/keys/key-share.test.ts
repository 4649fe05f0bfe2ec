import { inspect } from 'node:util';
import { bytesToHex, hexToBytes } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { nobleGroups } from '../groups/noble.js';
import { flipped, groups, patched, seededRandom } from '../testing/network.js';
import { valueOf } from '../testing/secrets.js';
import { decodeKeyShare, encodeKeyShare, KeyShare } from './key-share.js';
import { packageDigest } from './public-package.js';
import { splitKey } from './trusted-dealer.js';

const random = seededRandom('key-share');

describe.each(Object.values(groups))('a share of $curve', (group) => {
  const [, share] = splitKey({ group, members: [1, 2, 3], threshold: 2, random });
  const stored = encodeKeyShare(share);

  test('is read back on another back end', () => {
    const read = decodeKeyShare(nobleGroups, Buffer.from(stored));
    expect(read).toEqual(share);
    expect(valueOf(KeyShare.secretOf(read))).toBe(valueOf(KeyShare.secretOf(share)));
  });

  test('is refused when any byte is damaged, missing or added', () => {
    for (let offset = 0; offset < stored.length; offset++) {
      expect(() => decodeKeyShare(groups, flipped(stored, offset))).toThrow('Cannot read the key share');
      expect(() => decodeKeyShare(groups, stored.subarray(0, offset))).toThrow('Cannot read the key share');
    }
    expect(() => decodeKeyShare(groups, Uint8Array.of(...stored, 0))).toThrow('too long');
  });

  test('of a newer version is refused as such', () => {
    expect(() => decodeKeyShare(groups, patched(stored, 4, [2]))).toThrow('format version 2');
  });

  test('keeps its secret out of logs and JSON', () => {
    const secret = KeyShare.secretOf(share);
    const show = (value) =>
      (inspect(value, { depth: null, showHidden: true, getters: true }) + JSON.stringify(value)).replace(/\s/g, '');
    for (const form of [valueOf(secret).toString(), secret.expose().join()]) {
      expect(show([share, secret])).not.toContain(form);
      expect(show([valueOf(secret).toString(), secret.expose()])).toContain(form);
    }
  });
});

// Member 1's share of the throwaway key 1000, stored in version 1, and the digest that a contract would hold for it.
const VERSION_1 =
  '51534b5301000202034a5169f673aa632f538aaa128b6348536db2b637fd89073d49b6a23879cdb3ad397bf2bafb3af03624' +
  'f00ea5a745e68b70016b1005dcc1acd251e51e585e873201000000020f1b414dcab6a5ea1457b9f080cb71dce685e2a74e99' +
  'a6e3f6595e1031776f0f0200000003e6d827d4c185b179bf810563c5990a970113812ecfeee4fc1c266afa2cd6afe0408cff' +
  '1b87dc72543f2c6cafab441b4513dd5c049e5112c529a33bbee879892101000000de84f9d9025f2b4878ba4cd8f3d6890e8f' +
  '935741cc29d58f24c7e04e13759fb4';
const VERSION_1_DIGEST = '408cff1b87dc72543f2c6cafab441b4513dd5c049e5112c529a33bbee8798921';

test('a share stored in version 1 still opens, with the same digest', () => {
  const share = decodeKeyShare(groups, hexToBytes(VERSION_1));
  expect(share.publicPackage.publicKey).toEqual(groups.secp256k1.encode(groups.secp256k1.base(1000n)));
  expect(bytesToHex(packageDigest(share.publicPackage))).toBe(VERSION_1_DIGEST);
  expect(bytesToHex(encodeKeyShare(share))).toBe(VERSION_1);
});
