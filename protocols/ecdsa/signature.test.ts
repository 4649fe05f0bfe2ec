import { concatBytes, numberToBytesBE } from '@noble/curves/utils.js';
import { expect, test } from 'vitest';
import { nobleGroups } from '../groups/noble.js';
import { everyGroup } from '../testing/network.js';
import { finishSignature, xCoordinate } from './signature.js';

const backends = everyGroup.filter(({ curve }) => curve === 'secp256k1');

test.each(backends)(
  'an s of zero is refused on $backend even where the equation holds, and so is one past q',
  (group) => {
    const { scalars } = group;
    const [key, bigR] = [group.base(5n), group.base(7n)];
    const r = xCoordinate(group.encode(bigR));
    const withS = (s) => finishSignature(group, { key, bigR, s, hash: scalars.create(s * 7n - r * 5n) });
    expect([1n, 0n, scalars.ORDER + 1n].map((s) => withS(s)?.s)).toEqual([1n, undefined, undefined]);
  },
);

test('an r of zero is refused even where the equation holds', () => {
  // Nobody knows the logarithm of a point whose x is q, so 7·G is given that x.
  const noble = nobleGroups.secp256k1;
  const withX = (x) => {
    const group = { ...noble, encode: () => concatBytes(Uint8Array.of(2), numberToBytesBE(x, 32)) };
    const hash = noble.scalars.create(7n - x * 5n);
    return finishSignature(group, { key: noble.base(5n), bigR: noble.base(7n), s: 1n, hash });
  };
  expect([1n, 0n].map((r) => withX(noble.scalars.ORDER + r)?.r)).toEqual([1n, undefined]);
});
