// Runs the compiled kernel with a probe before every branch and every memory access. What V8 and the processor make
// of the remaining instructions is outside this test.
import { ed25519 } from '@noble/curves/ed25519.js';
import { numberToBytesLE } from '@noble/curves/utils.js';
import binaryen from 'binaryen';
import { expect, test } from 'vitest';
import { ORDER, packModulus } from '../ot/scalars.js';
import { seededRandom } from '../testing/network.js';
import { OPERATIONS } from './testing/kernel-operations.js';
import { kernelOf, readKernelCode } from './wasm-kernel.js';

/** Each probe folds its operand into the global `trace`, and leaves the stack as it was. */
const PROBES = `
  (global $trace (export "trace") (mut i64) (i64.const 0))
  (func $probe (param $value i32) (result i32)
    (global.set $trace (i64.rotl (i64.mul (i64.const 0x9e3779b97f4a7c15)
      (i64.add (i64.const 1) (i64.xor (global.get $trace) (i64.extend_i32_u (local.get $value))))) (i64.const 29)))
    (local.get $value))
  (func $probe_bulk (param i32 i32 i32) (result i32 i32 i32)
    (call $probe (local.get 0)) (call $probe (local.get 1)) (call $probe (local.get 2)))
  ${['i32', 'i64', 'v128']
    .map(
      (type) =>
        `(func $probe_${type} (param i32 ${type}) (result i32 ${type}) (call $probe (local.get 0)) (local.get 1))`,
    )
    .join('\n')}`;

function probed(line: string): string {
  const [instruction] = line.trim().split(' ');
  if (/^(br_if|br_table|if|select|call_indirect)$/.test(instruction)) return `call $probe ${line}`;
  if (/^memory\./.test(instruction)) return `call $probe_bulk ${line}`;
  if (/^\w+\.(store|load\d+_lane)/.test(instruction)) return `call $probe_${instruction.split('.')[0]} ${line}`;
  return /^\w+\.load/.test(instruction) ? `call $probe ${line}` : line;
}

const { BulkMemory, BulkMemoryOpt, Multivalue, MutableGlobals, SignExt, SIMD128 } = binaryen.Features;
const text = binaryen.readBinary(readKernelCode()).emitStackIR();
const module = binaryen.parseText(
  text
    .split('\n')
    .map(probed)
    .join('\n')
    .replace(/\)\s*$/, `${PROBES})`),
);
module.setFeatures(BulkMemory | BulkMemoryOpt | Multivalue | MutableGlobals | SignExt | SIMD128);
const instance = new WebAssembly.Instance(new WebAssembly.Module(module.emitBinary()));
const kernel = kernelOf(instance);
const random = seededRandom('constant time');

function traceOf(name, inputs): bigint {
  instance.exports.trace.value = 0n;
  kernel.scoped(() => kernel[name](...inputs));
  return instance.exports.trace.value;
}

test.each(Object.entries(OPERATIONS))('%s takes the same branches and addresses for any secrets', (name, shapes) => {
  const known = shapes.map(({ length, bytes }) => bytes ?? random(length));
  const fillings = [(length) => new Uint8Array(length), (length) => new Uint8Array(length).fill(255), random, random];
  const traces = fillings.map((fill) =>
    traceOf(
      name,
      shapes.map(({ length, isSecret }, index) => (isSecret ? fill(length) : known[index])),
    ),
  );
  expect(traces[0]).not.toBe(0n);
  expect(new Set(traces).size).toBe(1);
});

test('mulAdd takes the same branches and addresses under either order, however many subtractions it needs', () => {
  const traces = [ORDER, ed25519.Point.Fn.ORDER].flatMap((order) => {
    const edges = [0n, 1n, order - 1n, order, 2n ** 256n - 1n].map((edge) => numberToBytesLE(edge, 32));
    const numbers = [...edges, random(32), random(32)];
    return numbers.flatMap((a) =>
      numbers.flatMap((b) => numbers.map((c) => traceOf('mulAdd', [a, b, c, packModulus(order)]))),
    );
  });
  expect(new Set(traces).size).toBe(1);
});

test('the probes notice an address and a branch that depend on public data', () => {
  const [challenge, rows] = OPERATIONS.compressRows.map(({ length }) => random(length));
  expect(traceOf('compressRows', [challenge, rows])).not.toBe(traceOf('compressRows', [challenge.toReversed(), rows]));
  expect(traceOf('areScalars', [new Uint8Array(32)])).not.toBe(traceOf('areScalars', [new Uint8Array(32).fill(255)]));
});

test('the kernel has no division and no floating point, whose time depends on the operands', () => {
  expect(text).toMatch(/^\s*i64\.mul$/m);
  expect(text).not.toMatch(/^\s*(\w+\.(div|rem)|f32|f64)/m);
});
