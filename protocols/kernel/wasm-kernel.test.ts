import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToHex, bytesToNumberLE, concatBytes, numberToBytesLE } from '@noble/curves/utils.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { referenceKernel } from '../ot/reference-kernel.js';
import { ORDER, packModulus } from '../ot/scalars.js';
import { seededRandom } from '../testing/network.js';
import { OPERATIONS } from './testing/kernel-operations.js';
import { kernelOf, readKernelCode } from './wasm-kernel.js';

const module = new WebAssembly.Module(readKernelCode());
const instance = new WebAssembly.Instance(module);
const kernel = kernelOf(instance);

const GAP = 2n ** 256n - ORDER;
/** Numbers at which a carry or a reduction changes, and which random bytes never hit. */
const EDGES = [
  0n,
  GAP,
  ORDER,
  ORDER / 2n,
  2n ** 32n,
  2n ** 64n,
  2n ** 128n,
  2n ** 192n,
  2n ** 255n,
  2n ** 256n - 2n * GAP,
]
  .flatMap((edge) => [edge - 1n, edge, edge + 1n])
  .map((edge) => numberToBytesLE(BigInt.asUintN(256, edge), 32));

const FILLINGS = {
  random: (random, length) => random(length),
  zeros: (random, length) => new Uint8Array(length),
  ones: (random, length) => new Uint8Array(length).fill(255),
  edges: (random, length) =>
    concatBytes(...Array.from(random(Math.ceil(length / 32)), (pick) => EDGES[pick % EDGES.length])).subarray(
      0,
      length,
    ),
};

function expectSame(name, inputs) {
  const actual = kernel.scoped(() => Buffer.from(kernel[name](...inputs)));
  expect(actual.equals(referenceKernel[name](...inputs))).toBe(true);
}

test.each(Object.keys(OPERATIONS))("%s gives the reference's bytes", (name) => {
  const shapes = OPERATIONS[name];
  const fillings = fc.tuple(...shapes.map(() => fc.constantFrom('random', 'edges', ...Object.keys(FILLINGS))));
  const property = fc.property(fillings, fc.nat(), (chosen, seed) => {
    const random = seededRandom(`${name} ${seed}`);
    expectSame(
      name,
      shapes.map(({ length, bytes }, index) => bytes ?? FILLINGS[chosen[index]](random, length)),
    );
  });
  const examples = Object.keys(FILLINGS).map((filling) => [shapes.map(() => filling), 0]);
  fc.assert(property, { seed: 1, numRuns: 16, examples, endOnFailure: true });
});

test.each([
  ["secp256k1's order", ORDER],
  ["Ed25519's order", ed25519.Point.Fn.ORDER],
  ["secp256k1's order less one", ORDER - 1n],
  ["Ed25519's order less one", ed25519.Point.Fn.ORDER - 1n],
  // Just above 2^224 the estimate of the quotient is at its worst, and the second subtraction is needed.
  ['a modulus near the least', 2n ** 224n + 2n ** 80n - 1n],
  ['the greatest modulus', 2n ** 256n - 1n],
])('mulAdd agrees with bigint under %s', (name, m) => {
  const [modulus, random] = [packModulus(m), seededRandom(name)];
  const uniform = fc.nat().map(() => bytesToNumberLE(random(32)));
  const edges = [...EDGES.map(bytesToNumberLE), m - 2n, m - 1n, m];
  const number = fc.oneof(uniform, fc.constantFrom(...edges), fc.bigInt(0n, 2n ** 256n - 1n));
  const property = fc.property(number, number, number, fc.bigInt(-2n, 2n), (a, b, c, offset) =>
    // The second addend puts the result next to a multiple of m.
    [c, (m - ((a * b) % m) + offset + m) % m].every((addend) => {
      const inputs = [a, b, addend].map((value) => numberToBytesLE(value, 32));
      const results = [kernel, referenceKernel].map((one) =>
        one.scoped(() => bytesToNumberLE(one.mulAdd(...inputs, modulus))),
      );
      return results.every((result) => result === (a * b + addend) % m);
    }),
  );
  fc.assert(property, { seed: 1, numRuns: 2000, endOnFailure: true });
});

test("expand and sha256 give the reference's bytes", () => {
  const key = fc.uint8Array({ minLength: 32, maxLength: 32 });
  fc.assert(
    fc.property(key, fc.integer({ min: 1, max: 23_000 }), (...inputs) => expectSame('expand', inputs)),
    { seed: 1, numRuns: 20 },
  );
  fc.assert(
    fc.property(fc.array(fc.uint8Array({ size: 'large' })), (parts) => expectSame('sha256', [parts])),
    { seed: 1, numRuns: 20 },
  );
});

test('areScalars agrees with the reference on every edge, in any position', () => {
  for (const edge of EDGES) {
    for (const numbers of [edge, concatBytes(new Uint8Array(64), edge), concatBytes(edge, new Uint8Array(64))]) {
      expect(
        kernel.scoped(() => kernel.areScalars(numbers)),
        bytesToHex(edge),
      ).toBe(referenceKernel.areScalars(numbers));
    }
  }
});

test('no secret stays in its memory, even when the work throws', () => {
  const [fresh, used] = [new WebAssembly.Instance(module), new WebAssembly.Instance(module)];
  const [worker, random] = [kernelOf(used), seededRandom('erasure')];
  for (const [name, shapes] of Object.entries(OPERATIONS)) {
    const work = () => {
      worker.sha256([worker[name](...shapes.map(({ length }) => random(length)))]);
      throw new Error('The check failed.');
    };
    expect(() => worker.scoped(work)).toThrow('The check failed.');
    expect(Buffer.from(used.exports.memory.buffer).equals(Buffer.from(fresh.exports.memory.buffer)), name).toBe(true);
  }
});

test('the module imports nothing, and its memory cannot grow', () => {
  expect(WebAssembly.Module.imports(module)).toEqual([]);
  expect(() => instance.exports.memory.grow(1)).toThrow();
  expect(() => kernel.scoped(() => kernel.expand(new Uint8Array(32), 2 ** 20))).toThrow('out of memory');
});
