import { createPublicKey, verify } from 'node:crypto';
import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { schnorr, secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToNumberBE, bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js';
import { taprootTweakPubkey } from '@scure/btc-signer/utils.js';
import { describe, expect, test } from 'vitest';
import { TGAS } from '../../../localnet/testing/test-chain.js';
import { NODE_METHODS, respondGas, signBatchGas } from '../../../shared/contract/costs.js';
import { MAX_PATH_BYTES } from '../../../shared/contract/limits.js';
import { INVALID_SIGNATURE, REQUEST_GONE } from '../../../shared/contract/requests.js';
import { derivePublicKey, deriveTweak, itemPublicKey, tweakToScalar } from '../../../shared/derivation.js';
import { xOnly } from '../../../shared/keys.js';
import { signatureFromResponse, verifySignature } from '../../../shared/signatures.js';
import { signatureResponseSchema } from '../../../shared/views.js';
import { answerTo, itemSecret, rootKey, signEd25519 } from '../testing/local-keys.js';
import {
  bip340Request,
  CONTRACT_ID,
  ecdsaRequest,
  ed25519Request,
  eventsOf,
  succeeded,
  TestSigner,
} from '../testing/test-signer.js';

const signer = new TestSigner();
const hex32 = (value: bigint) => value.toString(16).padStart(64, '0');
const aliceKey = (scheme, domainId, path) =>
  derivePublicKey(scheme, rootKey(domainId), deriveTweak('alice.test.near', path));

function expectValid(item, response) {
  const signature = signatureFromResponse(signatureResponseSchema.parse(response));
  const key = itemPublicKey(item, rootKey(item.domain_id));
  expect(verifySignature(item.scheme, key, hexToBytes(item.payload), signature)).toBe(true);
}

/** Each forgery is refused, and the request then still takes its true answer. */
function expectRefused(request, forge) {
  const { call, pending } = signer.request(request);
  const answer = answerTo(pending);
  for (const [name, changes] of Object.entries(forge(answer.signatures[0], pending.items[0]))) {
    const forged = { id: pending.id, signatures: [{ ...answer.signatures[0], ...changes }] };
    expect(signer.respond([forged]).error, name).toContain(INVALID_SIGNATURE);
  }
  succeeded(signer.respond([answer]));
  expectValid(pending.items[0], call.wait().value);
}

describe('ECDSA', () => {
  test('reaches the caller in the shape of v1.signer, for both recovery ids and a zero digest', () => {
    const recoveryIds = new Set();
    for (let digest = 0n; recoveryIds.size < 2; digest++) {
      const { value } = signer.signAndAnswer(ecdsaRequest('путь/路径', hex32(digest))).signed;
      expect(value).toEqual({
        scheme: 'Secp256k1',
        big_r: { affine_point: expect.stringMatching(new RegExp(`^0${2 + value.recovery_id}[0-9a-f]{64}$`)) },
        s: { scalar: expect.stringMatching(/^[0-7][0-9a-f]{63}$/) },
        recovery_id: expect.any(Number),
      });
      const key = aliceKey('Secp256k1', 0, 'путь/路径');
      expect(verifySignature('Secp256k1', key, hexToBytes(hex32(digest)), signatureFromResponse(value))).toBe(true);
      recoveryIds.add(value.recovery_id);
    }
  });

  test('refuses a wrong signature, a high s and a wrong recovery id', () => {
    const { ORDER } = secp256k1.Point.Fn;
    expectRefused(ecdsaRequest(), ({ signature }, item) => {
      const [r, s, v] = [signature.slice(0, 64), signature.slice(64, 128), signature.slice(128)];
      const otherV = v === '00' ? '01' : '00';
      const signatureOf = (changes) =>
        answerTo({ id: 0, block_height: 0, items: [{ ...item, ...changes }] }).signatures[0];
      return {
        'another digest': signatureOf({ payload: '12'.repeat(32) }),
        'another path': signatureOf({ tweak: '12'.repeat(32) }),
        'the attestation key': signatureOf({ domain_id: 3 }),
        'high s': { signature: r + hex32(ORDER - BigInt(`0x${s}`)) + otherV },
        'the other recovery id': { signature: r + s + otherV },
        'recovery id 27': { signature: `${r}${s}1b` },
        'no recovery id': { signature: r + s },
        'a trailing byte': { signature: `${signature}00` },
        'zero r': { signature: hex32(0n) + s + v },
        'zero s': { signature: r + hex32(0n) + v },
        'r at the order': { signature: hex32(ORDER) + s + v },
        'no hex': { signature: 7 },
      };
    });
  });
});

describe('Ed25519', () => {
  const { Point } = ed25519;
  const coordinates = (point) => hex32(point.toAffine().x) + hex32(point.toAffine().y);

  test.each([0, 1, 31, 1232])('signs a message of %i bytes, as OpenSSL confirms', (length) => {
    const message = Buffer.alloc(length, 7);
    const path = 'p'.repeat(MAX_PATH_BYTES);
    const { value } = signer.signAndAnswer(ed25519Request(path, message.toString('hex')), { deposit: 2n }).signed;
    const x = Buffer.from(aliceKey('Ed25519', 1, path)).toString('base64url');
    const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
    expect(value.scheme).toBe('Ed25519');
    expect(verify(null, message, key, Buffer.from(value.signature))).toBe(true);
  });

  test('refuses a wrong signature, an unreduced S and the identity as R', () => {
    expectRefused(ed25519Request(), ({ signature }, item) => {
      const s = bytesToNumberLE(hexToBytes(signature.slice(64)));
      return {
        'another message': { signature: bytesToHex(signEd25519(itemSecret(item), Uint8Array.of(1), 5n)) },
        'S plus the order': { signature: signature.slice(0, 64) + bytesToHex(numberToBytesLE(s + Point.Fn.ORDER, 32)) },
        'R of zero nonce': { signature: bytesToHex(signEd25519(itemSecret(item), hexToBytes(item.payload), 0n)) },
        short: { signature: signature.slice(2) },
      };
    });
  });

  test('refuses hints that would put a key of the responder in place of the derived one', () => {
    expectRefused(ed25519Request(), ({ hint }, item) => {
      const root = Point.fromBytes(rootKey(1));
      const offset = Point.BASE.multiply(tweakToScalar('Ed25519', hexToBytes(item.tweak)));
      const ownKey = Point.BASE.multiply(99n);
      const signature = bytesToHex(signEd25519(99n, hexToBytes(item.payload), 5n));
      const { x, y } = root.add(offset).toAffine();
      return {
        'no hint': { hint: undefined },
        'a trailing byte': { hint: `${hint}00` },
        'a true offset and a false sum': { signature, hint: coordinates(offset) + coordinates(ownKey) },
        'a false offset and its true sum': {
          signature,
          hint: coordinates(ownKey.subtract(root)) + coordinates(ownKey),
        },
        'an unreduced x': { hint: coordinates(offset) + hex32(x + Point.Fp.ORDER) + hex32(y) },
        'an unreduced y': { hint: coordinates(offset) + hex32(x) + hex32(y + Point.Fp.ORDER) },
      };
    });
  });

  test('refuses an offset off the curve, whose x the encoding would not show', () => {
    // Solves the addition law for the x that makes the sum's y that of the responder's own key.
    const { Fp } = Point;
    const { d } = Point.CURVE();
    const root = Point.fromBytes(rootKey(1)).toAffine();
    expectRefused(ed25519Request(), (_, item) => {
      const offset = Point.BASE.multiply(tweakToScalar('Ed25519', hexToBytes(item.tweak))).toAffine();
      const k = Fp.create(d * root.x * root.y * offset.y);
      for (let secret = 1n; ; secret++) {
        const own = Point.BASE.multiply(secret).toAffine();
        const x = Fp.div(Fp.create(own.y - root.y * offset.y), Fp.create(root.x + own.y * k));
        const sumX = Fp.div(Fp.create(root.x * offset.y + root.y * x), Fp.create(1n + k * x));
        if (x % 2n !== offset.x % 2n || sumX % 2n !== own.x % 2n) continue;
        const signature = bytesToHex(signEd25519(secret, hexToBytes(item.payload), 5n));
        return { forgery: { signature, hint: [x, offset.y, sumX, own.y].map(hex32).join('') } };
      }
    });
  });

  test('refuses small-order points as the key, and added to the hint', () => {
    expectRefused(ed25519Request(), (_, item) => {
      const root = Point.fromBytes(rootKey(1));
      const offset = Point.BASE.multiply(tweakToScalar('Ed25519', hexToBytes(item.tweak)));
      // A signature that a cofactorless verifier takes under `secret`·B plus any small-order point.
      const forge = (key, secret) => {
        for (let nonce = 1n; ; nonce++) {
          const commitment = Point.BASE.multiply(nonce).toBytes();
          const hash = sha512(concatBytes(commitment, key.toBytes(), hexToBytes(item.payload)));
          const challenge = Point.Fn.create(bytesToNumberLE(hash));
          const s = Point.Fn.toBytes(Point.Fn.create(nonce + challenge * secret));
          if (challenge % 8n === 0n) return bytesToHex(concatBytes(commitment, s));
        }
      };
      const forgeries = {};
      for (const hex of ED25519_TORSION_SUBGROUP) {
        const small = Point.fromHex(hex);
        forgeries[`key ${hex}`] = {
          signature: forge(small, 0n),
          hint: coordinates(small.subtract(root)) + coordinates(small),
        };
        if (small.is0()) continue;
        const mixed = root.add(offset).add(small);
        const hint = coordinates(offset.add(small)) + coordinates(mixed);
        forgeries[`offset plus ${hex}`] = { signature: forge(mixed, itemSecret(item)), hint };
      }
      return forgeries;
    });
  });
});

describe('BIP 340', () => {
  const message = hexToBytes('22'.repeat(32));

  test.each([undefined, null, 'AB'.repeat(32)])(
    'signs with the Merkle root %s, for keys of both parities',
    (merkleRoot) => {
      const parities = new Set();
      for (let index = 0; parities.size < (merkleRoot === undefined ? 2 : 4); index++) {
        const internal = aliceKey('Bip340', 4, `${index}`);
        const [key, parity] =
          merkleRoot === undefined
            ? [xOnly(internal), 0]
            : taprootTweakPubkey(xOnly(internal), hexToBytes(merkleRoot ?? ''));
        if (parities.has(`${internal[0]} ${parity}`)) continue;
        parities.add(`${internal[0]} ${parity}`);

        const taproot = merkleRoot === undefined ? undefined : { merkle_root: merkleRoot };
        const { value } = signer.signAndAnswer({ ...bip340Request(`${index}`), taproot }).signed;
        expect(value).toEqual({ scheme: 'Bip340', signature: expect.stringMatching(/^[0-9a-f]{128}$/) });
        expect(schnorr.verify(hexToBytes(value.signature), message, key)).toBe(true);
      }
    },
  );

  test('refuses a wrong signature, a missing tweak and a nonce with an odd y', () => {
    const { BASE, Fn } = secp256k1.Point;
    expectRefused({ ...bip340Request(), taproot: { merkle_root: null } }, ({ signature }, item) => {
      const signatureOf = (changes) =>
        answerTo({ id: 0, block_height: 0, items: [{ ...item, ...changes }] }).signatures[0];
      const key = BASE.multiply(itemSecret(item)).toBytes();
      const secret = key[0] === 2 ? itemSecret(item) : Fn.neg(itemSecret(item));
      const nonceX = BASE.toBytes().subarray(1);
      const challenge = bytesToNumberBE(schnorr.utils.taggedHash('BIP0340/challenge', nonceX, xOnly(key), message));
      return {
        'another message': signatureOf({ payload: '23'.repeat(32) }),
        'the internal key': signatureOf({ taproot: undefined }),
        'another script tree': signatureOf({ taproot: { merkle_root: '01'.repeat(32) } }),
        'minus G as nonce': { signature: bytesToHex(nonceX) + hex32(Fn.create(challenge * secret - 1n)) },
        'the identity as nonce': { signature: bytesToHex(nonceX) + hex32(Fn.create(challenge * secret)) },
        's at the order': { signature: signature.slice(0, 64) + hex32(Fn.ORDER) },
        's with a leading zero byte': { signature: `${signature.slice(0, 64)}00${signature.slice(64)}` },
      };
    });
  });
});

describe('respond', () => {
  test("is for members only, and works through a node's function-call key", () => {
    const { call, pending } = signer.request(ecdsaRequest());
    expect(signer.respond([answerTo(pending)], signer.alice).error).toContain('alice.test.near is not a member');
    const result = signer.respond(
      [answerTo(pending)],
      signer.members[2].addFunctionCallKey(CONTRACT_ID, [...NODE_METHODS]),
    );
    const data = [{ ids: [pending.id], responder: 'node2.test.near' }];
    expect(eventsOf(result)).toMatchObject([{ event: 'requests_answered', data }]);
    expectValid(pending.items[0], call.wait().value);
  });

  test('answers each of three equal requests, two of them from one block', () => {
    const calls = [signer.submit(ecdsaRequest()), signer.submit(ecdsaRequest())];
    signer.net.produceBlocks(3);
    calls.push(signer.request(ecdsaRequest()).call);
    const pending = signer.pending();
    expect(signer.respond(pending.map(answerTo)).value).toEqual(pending.map(({ id }) => id));
    for (const call of calls) expectValid(pending[0].items[0], call.wait().value);
  });

  test('skips requests that are gone or named twice, and fails when all are gone', () => {
    const gone = answerTo(signer.signAndAnswer(ecdsaRequest()).pending);
    const live = answerTo(signer.request(ed25519Request()).pending);
    expect(signer.respond([gone, live, live, { ...gone, id: 10_000 }]).value).toEqual([live.id]);
    expect(signer.respond([gone, live]).error).toContain(REQUEST_GONE);
  });

  test('resumes a request once when two members answer in one block', () => {
    const { call, pending } = signer.request([ecdsaRequest()]);
    const answers = [answerTo(pending)];
    const calls = signer.members.map((member) =>
      member.start(CONTRACT_ID, 'respond', { answers }, { gas: respondGas(answers) }),
    );
    expect(calls.filter((responding) => responding.wait().error === undefined)).toHaveLength(1);
    expect(call.wait().value).toHaveLength(1);
  });

  test('is undone as a whole by one wrong signature', () => {
    const [first, second] = ['01', '02'].map((byte) =>
      answerTo(signer.request(ecdsaRequest('', byte.repeat(32))).pending),
    );
    expect(signer.respond([first, { ...first, id: second.id }]).error).toContain(INVALID_SIGNATURE);
    expect(signer.respond([first, second]).value).toEqual([first.id, second.id]);
  });

  test('takes 64 signatures of the most expensive kind on the stated gas, and no more', () => {
    const calls = Array.from({ length: 64 }, () => signer.submit(ed25519Request('', 'ab'.repeat(1232))));
    signer.net.produceBlocks(3);
    const pending = signer.pending();
    const { signatures } = answerTo(pending[0]);
    const answers = pending.map(({ id }) => ({ id, signatures }));
    const tooMany = answers.with(0, { id: 0, signatures: [signatures[0], signatures[0]] });
    expect(signer.respond(tooMany).error).toContain('at most 64 signatures');
    expect(respondGas(answers)).toBeLessThanOrEqual(300n * TGAS);
    expect(signer.respond(answers).value).toHaveLength(64);
    expect(calls.map((call) => call.wait().error)).toEqual(calls.map(() => undefined));
  });

  test.each([[ecdsaRequest()], [[ecdsaRequest()]]])('leaves nothing behind when it races the timeout', (request) => {
    const racing = new TestSigner({ domains: [0] });
    const baseline = racing.storageUsage();
    // One request a block, all answered in one block, so that each meets the deadline at another moment.
    const calls = Array.from({ length: 7 }, () => {
      const call = racing.submit(request);
      racing.net.produceBlocks(1);
      return call;
    });
    racing.net.produceBlocks(1);
    const pending = racing.pending();
    racing.net.produceBlocks(pending[3].block_height + 198 - racing.net.height);
    succeeded(racing.respond(pending.map(answerTo)));

    const errors = new Set(calls.map((call) => call.wait().error?.replace(/.*panicked: /, '')));
    expect(errors).toEqual(new Set([undefined, 'Request has timed out.']));
    expect(racing.page()).toMatchObject({ requests: [], pending_signatures: 0 });
    expect(racing.storageUsage()).toBe(baseline);
  });
});

describe('a batch', () => {
  const mixed = (index: number) =>
    [ecdsaRequest, ed25519Request, bip340Request][index % 3](`${index}`, hex32(BigInt(index)));

  test.each([
    ['ECDSA digests', (index) => ecdsaRequest(`${index}`)],
    [
      'mixed schemes',
      (index) => (index % 6 === 5 ? { ...mixed(index), taproot: { merkle_root: null } } : mixed(index)),
    ],
    ['the longest messages and paths', (index) => ed25519Request(`${index}`.padEnd(MAX_PATH_BYTES), 'ab'.repeat(1232))],
  ])('of 32 %s returns their signatures in order, within 300 Tgas', (_, requestAt) => {
    expect(signBatchGas(32)).toBeLessThanOrEqual(300n * TGAS);
    const requests = Array.from({ length: 32 }, (_, index) => requestAt(index));
    const { pending, signed } = signer.signAndAnswer(requests);
    const tweaks = requests.map(({ path }) => bytesToHex(deriveTweak('alice.test.near', path)));
    expect(pending.items.map(({ tweak }) => tweak)).toEqual(tweaks);
    expect(succeeded(signed)).toHaveLength(32);
    pending.items.forEach((item, position) => expectValid(item, signed.value[position]));
  });

  test('is answered whole or not at all', () => {
    const { call, pending } = signer.request([mixed(0), mixed(3)]);
    const { id, signatures } = answerTo(pending);
    expect(signer.respond([{ id, signatures: signatures.slice(0, 1) }]).error).toContain('needs 2 signatures');
    expect(signer.respond([{ id, signatures: signatures.toReversed() }]).error).toContain(INVALID_SIGNATURE);
    succeeded(signer.respond([{ id, signatures }]));
    expect(call.wait().value).toHaveLength(2);
  });

  test('never takes more storage once answered, and none once returned', () => {
    const fresh = new TestSigner({ domains: [1] });
    const baseline = fresh.storageUsage();
    const { call, pending } = fresh.request(Array.from({ length: 8 }, () => ed25519Request('', '')));
    const whilePending = fresh.storageUsage();
    const answers = [answerTo(pending)];
    fresh.members[0].start(CONTRACT_ID, 'respond', { answers }, { gas: respondGas(answers) });
    while (!call.result()) {
      fresh.net.produceBlocks(1);
      expect(fresh.storageUsage()).toBeLessThanOrEqual(whilePending);
    }
    expect(call.wait().value).toHaveLength(8);
    expect(fresh.storageUsage()).toBe(baseline);
  });
});
