import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { randomScalar } from './groups/group.js';
import { hashToScalar, secretTaggedHash, taggedHash } from './hash.js';
import { Secret } from './secret.js';
import { everyGroup, seededRandom } from './testing/network.js';
import { secretFrom, valueOf } from './testing/secrets.js';
import { Reader } from './wire.js';
import { withWorkspace, Workspace } from './workspace.js';

describe.each(everyGroup)('secret scalars of $curve on $backend', (group) => {
  const { scalars } = group;
  const scalar = fc.oneof(fc.constantFrom(0n, 1n, scalars.ORDER - 1n), fc.bigInt(0n, scalars.ORDER - 1n));
  const secrets = new Workspace(group);

  test('compute what bigints do', () => {
    const property = fc.property(scalar, scalar, scalar, (a, b, c) => {
      const [x, y, z] = [a, b, c].map(secretFrom);
      const results = [
        secrets.mulAdd(x, -b, z),
        secrets.mul(x, y),
        secrets.add(x, y),
        secrets.sub(x, y),
        secrets.sum([x, b, z]),
      ];
      expect(results.map(valueOf)).toEqual(
        [c - a * b, a * b, a + b, a - b, a + b + c].map((value) => scalars.create(value)),
      );
      expect(secrets.encode(x).expose()).toEqual(scalars.toBytes(a));
      expect(valueOf(secrets.read(new Reader(scalars.toBytes(a))))).toBe(a);
      expect(group.equals(group.multiply(group.base(x), y), group.base(scalars.mul(a, b)))).toBe(true);
      expect([x, y, z].map(valueOf)).toEqual([a, b, c]);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });

  test('are hashed and drawn as public ones are', () => {
    const bytes = seededRandom('field')(40);
    expect(valueOf(secrets.hash('t', 'a', Secret.copyOf(bytes), 7))).toBe(hashToScalar(group, 't', 'a', bytes, 7));
    expect(secretTaggedHash('t', 'a', Secret.copyOf(bytes), 7).expose()).toEqual(taggedHash('t', 'a', bytes, 7));
    expect(valueOf(secrets.random(seededRandom('draw')))).toBe(randomScalar(group, seededRandom('draw')));
    expect(valueOf(secrets.random((length) => new Uint8Array(length)))).toBe(1n);
  });

  test('are refused unless they are reduced', () => {
    for (const value of [scalars.ORDER, scalars.ORDER + 1n, 2n ** 256n - 1n]) {
      const bytes = secrets.encode(secretFrom(value)).expose();
      expect(() => secrets.read(new Reader(bytes))).toThrow('not reduced');
    }
  });

  test('throw once they are wiped, and never act as zero', () => {
    const wiped = withWorkspace(group, (inner) => inner.add(1n, 2n));
    const uses = [
      () => group.base(wiped),
      () => group.multiply(group.base(1n), wiped),
      () => secrets.add(wiped, 1n),
      () => secrets.hash('t', wiped),
    ];
    for (const use of uses) expect(use).toThrow('after it had been wiped');
  });
});
