import { expect, test } from 'vitest';
import { stackOf } from './stack.js';

const SECRET = 'hunter2';

function thrownBy(culprit: () => unknown) {
  try {
    culprit();
  } catch (error) {
    return error;
  }
}

test.for([
  ['a plain error', () => new TypeError('broken')],
  ['one without a message', () => new Error()],
  ["one of Node's own", () => thrownBy(() => Buffer.alloc(-1))],
])('the stack of %s is its frames', ([, make]) => {
  expect(stackOf(make())).toMatch(/^(at .+\n)*at .*stack\.test\.ts:\d+.*(\nat .+)*$/);
});

test('nothing of the message, the cause or the properties is in it', () => {
  const error = new Error(`The RPC said:\n    at ${SECRET} (forged.js:1:1)`, { cause: new Error(SECRET) });
  const stack = stackOf(Object.assign(error, { claims: SECRET }));
  expect(stack).toMatch(/^at .*stack\.test\.ts/);
  expect(stack).not.toContain(SECRET);
});

test('a message that was cleaned after the throw does not come back', () => {
  const error = new Error(`Cannot read:\n    at https://rpc.example/${SECRET}`);
  expect(error.stack).toContain(SECRET);
  error.message = 'Cannot read the RPC.';
  expect(stackOf(error)).toBeUndefined();
});

test('it is bounded, and what is no error has none', () => {
  const error = new Error('deep');
  error.stack = `Error: deep${`\n    at ${'x'.repeat(1000)}`.repeat(100)}`;
  expect(stackOf(error).length).toBeLessThan(3100);
  expect([stackOf('text'), stackOf({ stack: SECRET })]).toEqual([undefined, undefined]);
});
