import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { base58 } from '@scure/base';
import { expect, test } from 'vitest';
import { DOMAIN_SCHEMES } from './contract/schemes.js';
import { InvalidKeyError } from './curves/provider.js';
import { derivePublicKey } from './derivation.js';
import { decodePublicKey, encodePublicKey } from './keys.js';

test.each(['Secp256k1', 'Bip340', 'Ed25519'] as const)('a %s key survives being written and read', (scheme) => {
  const { BASE } = scheme === 'Ed25519' ? ed25519.Point : secp256k1.Point;
  for (let scalar = 1n; scalar <= 8n; scalar++) {
    const key = BASE.multiplyUnsafe(scalar).toBytes();
    expect(decodePublicKey(scheme, encodePublicKey(scheme, key))).toEqual(key);
  }
});

test('a key of the other curve is refused by its prefix', () => {
  const text = encodePublicKey('Ed25519', ed25519.Point.BASE.toBytes());
  expect(() => decodePublicKey('Secp256k1', text)).toThrow('must start with "secp256k1:"');
});

test('text that is no point is refused', () => {
  for (const body of ['', '0OIl', base58.encode(new Uint8Array(64).fill(1))]) {
    expect(() => decodePublicKey('Secp256k1', `secp256k1:${body}`)).toThrow(InvalidKeyError);
    expect(() => decodePublicKey('Ed25519', `ed25519:${body}`)).toThrow(InvalidKeyError);
  }
});

test('an Ed25519 key of small or mixed order is refused', () => {
  const small = ED25519_TORSION_SUBGROUP.map((hex) => ed25519.Point.fromHex(hex));
  const mixed = small.filter((point) => !point.is0()).map((point) => point.add(ed25519.Point.BASE));
  for (const point of [...small, ...mixed]) {
    expect(() => decodePublicKey('Ed25519', encodePublicKey('Ed25519', point.toBytes()))).toThrow(InvalidKeyError);
  }
});

test.each(['Later', 'secp256k1', 'constructor'])(
  'the unknown scheme %s is not taken for a known one',
  (scheme: any) => {
    const key = secp256k1.Point.BASE.toBytes();
    const uses = [
      () => encodePublicKey(scheme, key),
      () => decodePublicKey(scheme, encodePublicKey('Secp256k1', key)),
      () => derivePublicKey(scheme, key, new Uint8Array(32)),
    ];
    for (const use of uses) expect(use).toThrow('A scheme is one of Secp256k1, Ed25519, Bip340');
  },
);

test('the schemes of 0.1.0 keep their positions, which the contract stores', () => {
  expect(DOMAIN_SCHEMES.slice(0, 3)).toEqual(['Secp256k1', 'Ed25519', 'Bip340']);
});
