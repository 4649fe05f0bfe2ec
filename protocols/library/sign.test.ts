import { createPublicKey, verify } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { schnorr, secp256k1, secp256k1_FROST } from '@noble/curves/secp256k1.js';
import { bytesToHex, hexToBytes } from '@noble/curves/utils.js';
import { HDKey } from '@scure/bip32';
import { p2tr } from '@scure/btc-signer';
import bitcore from 'bitcore-lib';
import fc from 'fast-check';
import { recoverAddress, keccak256, toHex } from 'viem';
import { privateKeyToAddress } from 'viem/accounts';
import { describe, expect, test } from 'vitest';
import { readVectors } from '../../shared/testing/vectors.js';
import { signEcdsa, signFrost, splitKey, verifyFrost } from '../index.js';
import { flipped, seededRandom } from '../testing/network.js';
import { signed } from './testing/table.js';

const random = seededRandom('library');
const holders = { members: [1, 2, 3], threshold: 2 };
const master = HDKey.fromMasterSeed(random(32));
const shares = splitKey({
  curve: 'secp256k1',
  ...holders,
  secretKey: master.privateKey,
  chainCode: master.chainCode,
}).slice(1);
const edSeed = random(32);
const edShares = splitKey({ curve: 'ed25519', ...holders, secretKey: edSeed }).slice(1);
const message = random(50);

describe('BIP 32', () => {
  test("a child key equals @scure/bip32's", () => {
    const index = fc.oneof(fc.constantFrom(0, 2 ** 31 - 1), fc.nat(2 ** 31 - 1));
    const property = fc.property(fc.array(index, { maxLength: 5 }), (steps) => {
      const path = ['m', ...steps].join('/');
      expect(shares[0].derivePublicKey({ path })).toEqual(master.derive(path).publicKey);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });

  test('bitcore-lib derives the same child, and verifies its signature', async () => {
    const [{ r, s }] = await signed(shares, { requests: [{ message, hash: 'double-sha256', path: 'm/44/0/7' }] });
    const { ECDSA, Hash, Signature, BN } = bitcore.crypto;
    const { publicKey } = new bitcore.HDPublicKey(master.publicExtendedKey).deriveChild('m/44/0/7');
    const signature = new Signature(new BN(r.toString(16), 16), new BN(s.toString(16), 16));
    expect(ECDSA.verify(Hash.sha256sha256(Buffer.from(message)), signature, publicKey)).toBe(true);
    expect(ECDSA.verify(Hash.sha256(Buffer.from(message)), signature, publicKey)).toBe(false);
    expect(signature.hasLowS()).toBe(true);
  });
});

test('ECDSA signs messages and digests in order, under paths and tweaks', async () => {
  const digest = random(32);
  const requests = [{ message, hash: 'keccak256' }, { message, path: 'm/1', tweak: 5n }, { digest }];
  const [ethereum, plain, raw] = await signed(shares, { requests });

  const signature = { r: toHex(ethereum.r), s: toHex(ethereum.s), yParity: ethereum.recoveryId };
  expect(await recoverAddress({ hash: keccak256(message), signature })).toBe(
    privateKeyToAddress(toHex(master.privateKey)),
  );
  const key = secp256k1.Point.fromBytes(master.derive('m/1').publicKey)
    .add(secp256k1.Point.BASE.multiply(5n))
    .toBytes();
  expect(shares[1].derivePublicKey(requests[1])).toEqual(key);
  expect(secp256k1.verify(plain.bytes, message, key)).toBe(true);
  expect(secp256k1.verify(raw.bytes, digest, master.publicKey, { prehash: false })).toBe(true);
});

test('OpenSSL verifies Ed25519 under the key that was split', async () => {
  const [signature] = await signed(edShares, { suite: 'ed25519', requests: [{ message }] });
  const publicKey = ed25519.getPublicKey(edSeed);
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(publicKey).toString('base64url') };
  expect(verify(null, message, createPublicKey({ format: 'jwk', key: jwk }), signature)).toBe(true);
  expect(verifyFrost({ suite: 'ed25519', publicKey, message, signature })).toBe(true);
  expect(verifyFrost({ suite: 'ed25519', publicKey, message, signature: flipped(signature, 40) })).toBe(false);
});

test("noble's FROST verifies the secp256k1 suite", async () => {
  const [signature] = await signed(shares, { suite: 'secp256k1', requests: [{ message, path: 'm/3' }] });
  const { publicKey } = master.derive('m/3');
  expect(secp256k1_FROST.verify(signature, message, publicKey)).toBe(true);
  expect(verifyFrost({ suite: 'secp256k1', publicKey, message, signature })).toBe(true);
});

test("BIP 340 signs a digest under @scure/btc-signer's Taproot key of a BIP 32 child", async () => {
  const requests = [0, 1, 2, 3].map((index) => ({
    digest: random(32),
    path: `m/${index}`,
    taproot: { merkleRoot: null },
  }));
  const signatures = await signed(shares, { suite: 'bip340', requests });
  requests.forEach((request, index) => {
    const [{ digest, path }, signature] = [request, signatures[index]];
    const output = p2tr(master.derive(path).publicKey.subarray(1)).tweakedPubkey;
    const publicKey = shares[0].derivePublicKey(request);
    expect(publicKey.subarray(1)).toEqual(output);
    expect(schnorr.verify(signature, digest, output)).toBe(true);
    expect(verifyFrost({ suite: 'bip340', publicKey, digest, signature })).toBe(true);
  });
});

// Its twin that needs no file is the test above.
test("verifyFrost agrees with every one of BIP 340's vectors", (context) => {
  const rows = readVectors(context, 'bip340.csv').trim().split(/\r?\n/).slice(1);
  const verdicts = rows.map((row) => {
    const [publicKey, , message, signature] = row.split(',').slice(2, 6).map(hexToBytes);
    return verifyFrost({ suite: 'bip340', publicKey, message, signature }) ? 'TRUE' : 'FALSE';
  });
  expect(verdicts).toEqual(rows.map((row) => row.split(',')[6]));
  expect(new Set(verdicts).size).toBe(2);
});

test("a run signs what it was given, whatever becomes of the caller's buffers", async () => {
  const reused = Buffer.from(message);
  const signatures = signed(edShares, { suite: 'ed25519', requests: [{ message: reused }] });
  reused.fill(0);
  expect(ed25519.verify((await signatures)[0], message, edShares[0].publicKey)).toBe(true);
});

describe('wrong arguments are refused before anything is sent', () => {
  const good = { session: 's', share: shares[0], signers: [2, 3], requests: [{ message }], send: () => expect.fail() };
  const second = (request) => ({ requests: [{ message }, request] });
  const start = (options) => (options.suite ? signFrost : signEcdsa)({ ...good, ...options });
  const ed = { suite: 'ed25519', share: edShares[0] };

  test.each([
    [{ requests: [] }, '1 to 64 requests, not 0'],
    [{ requests: Array(65).fill({ message }) }, '1 to 64 requests, not 65'],
    [{ requests: { message } }, 'requests must be an array'],
    [second({ message, path: "m/44'/0" }), 'Request 1: Step 1 of the BIP 32 path is hardened'],
    [second({ message, path: 'm/0/1h' }), 'Step 2 of the BIP 32 path is hardened'],
    [second({ message, path: 'm/2147483648' }), 'hardened'],
    [second({ message, path: 'm/1/' }), 'Step 2 of the BIP 32 path is not a whole number'],
    [second({ message, path: '0/1' }), 'starts with "m"'],
    [second({ message, path: `m${'/0'.repeat(256)}` }), 'at most 255 steps'],
    [second({ message, tweak: 5 }), 'must be a bigint'],
    [second({ message, tweak: -1n }), 'must be a bigint from 0'],
    [second({ message: bytesToHex(message) }), 'A message must be a Uint8Array'],
    [second({ digest: message }), 'Request 1: A digest must be 32 bytes, not 50'],
    [second({ digest: random(32), hash: 'sha256' }), 'takes no hash'],
    [second({ message, digest: random(32) }), 'either a message or a digest'],
    [second({ message, hash: 'constructor' }), 'hash must be one of: sha256, double-sha256, keccak256'],
    [second({ message, taproot: { merkleRoot: null } }), 'Request 1: Only BIP 340'],
    [{ suite: 'secp256k1', ...second({ message, taproot: { merkleRoot: null } }) }, 'Request 1: Only BIP 340'],
    [{ suite: 'bip340', ...second({ message, taproot: { merkleRoot: random(31) } }) }, 'Merkle root must be 32 bytes'],
    [{ ...ed, ...second({ digest: random(32) }) }, 'Request 1: The ed25519 suite signs a message, not a digest'],
    [{ ...ed, ...second({ message, hash: 'sha256' }) }, 'has its own hash'],
    [{ ...ed, ...second({ message, path: 'm/0' }) }, 'BIP 32 paths are for secp256k1'],
    [{ suite: 'ed25519' }, 'ed25519 needs ed25519, not secp256k1'],
    [{ suite: 'ed448' }, 'suite must be one of'],
    [{ share: edShares[0] }, 'ECDSA needs secp256k1'],
    [{ share: { ...shares[0] } }, 'not a key share'],
    [{ signers: [1, 3] }, 'Member 2 takes no part'],
    [{ signers: [2] }, 'takes 2 signers'],
    [{ session: '' }, 'session must be'],
    [{ send: undefined }, 'send must be a function'],
    [{ timeoutMs: Infinity }, 'timeoutMs must be'],
  ])('%#: $1', (options, text) => {
    expect(() => start(options)).toThrow(text);
  });
});
