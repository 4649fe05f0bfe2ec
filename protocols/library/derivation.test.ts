import { createHash } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToHex } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { signEcdsa, splitKey } from '../index.js';
import { signed } from './testing/table.js';

const secretKey = new Uint8Array(32).fill(1);
const split = (curve) => splitKey({ curve, members: [1, 2], threshold: 2, secretKey, chainCode: secretKey });
const [shares, edShares] = [split('secp256k1'), split('ed25519')];
const [share] = shares;
const message = Uint8Array.of(1, 2, 3);

/** The recipe of docs/library.md, on OpenSSL's hash and noble's points. */
function labelled({ Point }, parent: Uint8Array, label: string): Uint8Array {
  const hash = createHash('sha512');
  for (const field of [Buffer.from('quorumsig/v1/library/label'), parent, Buffer.from(label)]) {
    const length = Buffer.alloc(4);
    length.writeUInt32LE(field.length);
    hash.update(length).update(field);
  }
  const tweak = BigInt(`0x${hash.digest('hex')}`) % Point.Fn.ORDER;
  return Point.fromBytes(parent).add(Point.BASE.multiply(tweak)).toBytes();
}

describe('a label', () => {
  test('gives its known key on each curve', () => {
    const keys = [share, edShares[0]].map((one) => one.derivePublicKey({ keyLabel: 'café/7' }));
    expect(keys).toEqual([
      labelled(secp256k1, share.publicKey, 'café/7'),
      labelled(ed25519, edShares[0].publicKey, 'café/7'),
    ]);
    expect(keys.map(bytesToHex)).toMatchInlineSnapshot(`
      [
        "032ffd6a9eef10b4056ce0b35365426c2f22fc3675cef05259dc782f346a022ef2",
        "ca46bc0be471619a1409aa65b34fcb56e84280d183fa3382d7d831b79fb86d92",
      ]
    `);
    expect(share.derivePublicKey({ keyLabel: Buffer.from('café/7') })).toEqual(keys[0]);
  });

  test('applies after the path and before the tweak', () => {
    const key = secp256k1.Point.fromBytes(labelled(secp256k1, share.derivePublicKey({ path: 'm/1' }), 'a'));
    expect(share.derivePublicKey({ path: 'm/1', keyLabel: 'a', tweak: 1n })).toEqual(
      key.add(secp256k1.Point.BASE).toBytes(),
    );
  });

  test('picks the key that signs', async () => {
    const requests = [{ message, keyLabel: 'a' }];
    const [[ecdsa], [schnorr]] = [
      await signed(shares, { requests }),
      await signed(edShares, { suite: 'ed25519', requests }),
    ];
    expect(secp256k1.verify(ecdsa.bytes, message, labelled(secp256k1, share.publicKey, 'a'))).toBe(true);
    expect(ed25519.verify(schnorr, message, labelled(ed25519, edShares[0].publicKey, 'a'))).toBe(true);
  });

  test.each([
    ['', '1 to 1024 bytes, not 0'],
    ['é'.repeat(513), '1 to 1024 bytes, not 1026'],
    ['a\ud800', 'half of a character'],
    [7, 'text or a Uint8Array'],
    [null, 'text or a Uint8Array'],
  ])('is refused when it is blank, too long or no text (%#)', (label, text) => {
    expect(() => share.derivePublicKey({ keyLabel: label })).toThrow(text);
  });
});

describe('the root key is not given by mistake', () => {
  test.each([
    'Path',
    'paht',
    'paths',
    'derivation_path',
    'bip32Path',
    'derivation',
    'keyLable',
    'twek',
    'tweek',
    'tapRoot',
    'merkleRoot',
  ])('for a misspelt step: %s', (field) => {
    expect(() => share.derivePublicKey({ [field]: 'm/0' })).toThrow(`"${field}" derives no key`);
    const options = { session: 's', share, signers: [1, 2], send: () => expect.fail() };
    expect(() => signEcdsa({ ...options, requests: [{ message, [field]: 'm/0' }] })).toThrow('Request 0: The field');
  });

  test.each([['m/0'], [5n], [message], [[0, 7]], [null]])('for a derivation that is no object (%#)', (derivation) => {
    expect(() => share.derivePublicKey(derivation)).toThrow('A derivation is an object');
  });

  test("and a caller's own fields are still let through", () => {
    const own = { message, hash: 'sha256', id: 1, batch: 2, patch: 3, level: 4, filePath: 'a', 7: 1, paht: undefined };
    expect(share.derivePublicKey(own)).toEqual(share.publicKey);
    expect(share.derivePublicKey({ path: 'm/0', hdPath: 'm/0' })).toEqual(share.derivePublicKey({ path: 'm/0' }));
  });
});

test("a program's own field named label changes no key, as in 0.1.0", () => {
  expect(share.derivePublicKey({ path: 'm/1', label: 'invoice 3' })).toEqual(share.derivePublicKey({ path: 'm/1' }));
});
