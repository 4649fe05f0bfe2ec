import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { schnorr } from '@noble/curves/secp256k1.js';
import { bytesToHex, bytesToNumberLE, concatBytes, hexToBytes, numberToBytesLE } from '@noble/curves/utils.js';
import { describe, expect, test, vi } from 'vitest';
import { readVectors } from '../../shared/testing/vectors.js';
import { Hedge } from '../hedge.js';
import { KeyShare } from '../keys/key-share.js';
import { evaluate } from '../keys/polynomial.js';
import { decodeFrame } from '../rounds/frame.js';
import { Secret } from '../secret.js';
import { everyGroup, flipped, patched, resultsOf, seededRandom } from '../testing/network.js';
import { valueOf } from '../testing/secrets.js';
import { Workspace } from '../workspace.js';
import { signFrost } from './sign.js';
import { bindingFactors, drawNonces } from './signer.js';
import { deriveSigningKey } from './signing-key.js';
import { SUITES } from './suites.js';
import { verifySchnorr } from './verify.js';

const FILES = { ed25519: 'frost-ed25519.json', secp256k1: 'frost-secp256k1.json', bip340: 'frost-secp256k1-tr.json' };

/** Gives signers, one after another, the vector's entropy in place of hedged random bytes. */
function entropyOf(...outputs) {
  const values = outputs.flatMap((output) => [output.hiding_nonce_randomness, output.binding_nonce_randomness]);
  return () => Secret.copyOf(hexToBytes(values.shift()));
}

// The twin of these tests is the committee shared with noble's FROST, in sign.test.ts.
describe.each(everyGroup)('on $curve and $backend', (group) => {
  const toScalar = (hex) => group.scalars.fromBytes(hexToBytes(hex));
  const scalarHex = (scalar) => bytesToHex(group.scalars.toBytes(scalar));
  const suites = Object.keys(SUITES).filter((name) => SUITES[name].curve === group.curve);

  test.for(suites)('the %s suite gives every value of its published vector', (name, context) => {
    const vector = JSON.parse(readVectors(context, FILES[name]));
    const { inputs } = vector;
    const [suite, signers, message] = [SUITES[name], inputs.participant_list, hexToBytes(inputs.message)];
    const outputs = vector.round_one_outputs.outputs;

    const polynomial = [inputs.group_secret_key, ...inputs.share_polynomial_coefficients].map(toScalar);
    const secrets = new Map([1, 2, 3].map((id) => [id, evaluate(group, polynomial, id)]));
    expect([...secrets.values()].map(valueOf).map(scalarHex)).toEqual(
      inputs.participant_shares.map((s) => s.participant_share),
    );
    const root = group.base(polynomial[0]);
    expect(bytesToHex(group.encode(root))).toBe(inputs.verifying_key_key);
    const publicShares = new Map([...secrets].map(([id, secret]) => [id, group.encode(group.base(secret))]));
    const publicPackage = {
      curve: group.curve,
      threshold: 2,
      publicKey: group.encode(root),
      chainCode: new Uint8Array(32),
      publicShares,
    };
    const shareOf = (id) => new KeyShare(id, secrets.get(id), publicPackage);

    const task = { key: deriveSigningKey(group, suite, root, { tweak: 0n }), message };
    const commitments = new Map();
    for (const output of outputs) {
      const nonces = drawNonces(
        { group, suite, share: shareOf(output.identifier), secrets: new Workspace(group) },
        task,
        entropyOf(output),
      );
      expect([nonces.hiding, nonces.binding].map(valueOf).map(scalarHex)).toEqual([
        output.hiding_nonce,
        output.binding_nonce,
      ]);
      commitments.set(output.identifier, nonces.commitment);
    }
    const hashed = [];
    const spy = { ...suite, bindingFactor: (input) => (hashed.push(bytesToHex(input)), suite.bindingFactor(input)) };
    const factors = bindingFactors({ group, suite: spy, signers }, task, commitments);
    expect(hashed).toEqual(outputs.map((output) => output.binding_factor_input));
    expect([...factors.values()].map(scalarHex)).toEqual(outputs.map((output) => output.binding_factor));

    const sent = {};
    const intercept = ({ from, data }) => {
      const { round, broadcast } = decodeFrame(data);
      sent[`${from}/${round}`] = bytesToHex(broadcast);
      return data;
    };
    const common = { group, suite: name, runId: new Uint8Array(32), signers, requests: [{ message, tweak: 0n }] };
    const protocols = outputs.map((output) =>
      signFrost({ ...common, share: shareOf(output.identifier), random: seededRandom(name) }),
    );
    const hedged = vi.spyOn(Hedge.prototype, 'bytes').mockImplementation(entropyOf(...outputs));
    context.onTestFinished(() => hedged.mockRestore());
    const [[signature]] = resultsOf(protocols, { intercept });
    for (const output of outputs) {
      expect(sent[`${output.identifier}/1`]).toBe(output.hiding_nonce_commitment + output.binding_nonce_commitment);
    }
    for (const output of vector.round_two_outputs.outputs)
      expect(sent[`${output.identifier}/2`]).toBe(output.sig_share);
    expect(bytesToHex(signature)).toBe(vector.final_output.sig);
  });
});

describe.each(everyGroup.filter(({ curve }) => curve === 'secp256k1'))('BIP 340 verification on $backend', (group) => {
  function verify(xOnlyKey, message, signature) {
    const key = group.decode(concatBytes(Uint8Array.of(2), xOnlyKey));
    return key !== undefined && verifySchnorr(group, SUITES.bip340, key, message, signature);
  }

  test("agrees with every one of the BIP's vectors", (context) => {
    const rows = readVectors(context, 'bip340.csv').trim().split(/\r?\n/).slice(1);
    expect(rows.length).toBeGreaterThanOrEqual(15);
    for (const row of rows) {
      const [index, , key, , message, signature, result] = row.split(',');
      expect(verify(...[key, message, signature].map(hexToBytes)), `vector ${index}`).toBe(result === 'TRUE');
    }
  });

  test('agrees with noble on good and damaged signatures', () => {
    const random = seededRandom('bip340');
    for (let trial = 0; trial < 4; trial++) {
      const [secret, message] = [random(32), random(17 * trial)];
      const [key, signature] = [schnorr.getPublicKey(secret), schnorr.sign(message, secret, random(32))];
      expect(verify(key, message, signature)).toBe(true);
      const damaged = [
        flipped(signature, 5),
        flipped(signature, 40),
        signature.subarray(1),
        new Uint8Array(64).fill(255),
      ];
      for (const wrong of damaged) expect(verify(key, message, wrong)).toBe(false);
    }
  });
});

test.each(everyGroup.filter(({ curve }) => curve === 'ed25519'))(
  'Ed25519 verification on $backend is strict',
  (group) => {
    const random = seededRandom('ed25519');
    const [seed, message] = [random(32), random(20)];
    const { scalar, pointBytes } = ed25519.utils.getExtendedPublicKey(seed);
    const verify = (signature) => verifySchnorr(group, SUITES.ed25519, group.decode(pointBytes), message, signature);
    const signWith = (nonce, bigR) => {
      const z = group.scalars.create(nonce + SUITES.ed25519.challenge(bigR, pointBytes, message) * scalar);
      return concatBytes(bigR, group.scalars.toBytes(z));
    };

    const good = ed25519.sign(message, seed);
    const { BASE, ZERO } = ed25519.Point;
    expect([good, signWith(1n, BASE.toBytes())].map(verify)).toEqual([true, true]);
    const wrong = [
      flipped(good, 40),
      good.subarray(0, 63),
      concatBytes(good, Uint8Array.of(0)),
      patched(good, 32, numberToBytesLE(bytesToNumberLE(good.subarray(32)) + group.scalars.ORDER, 32)),
      signWith(0n, ZERO.toBytes()),
      signWith(1n, BASE.add(ed25519.Point.fromHex(ED25519_TORSION_SUBGROUP[1])).toBytes()),
    ];
    expect(wrong.map(verify)).toEqual(wrong.map(() => false));
  },
);
