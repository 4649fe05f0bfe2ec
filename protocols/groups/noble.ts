import type { CurvePoint, CurvePointCons } from '@noble/curves/abstract/curve.js';
import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToNumberLE } from '@noble/curves/utils.js';
import type { CurveName } from '../../shared/contract/schemes.js';
import { referenceKernel } from '../ot/reference-kernel.js';
import { refuseIdentity, type Group, type Groups, type Scalar } from './group.js';

function nobleGroup<P extends CurvePoint<bigint, P>>(
  curve: CurveName,
  points: CurvePointCons<P>,
  pointLength: number,
): Group<P> {
  // noble computes on bigints, so here a secret scalar becomes one, which cannot be wiped.
  function multiply(point: P, scalar: Scalar): P {
    const value = typeof scalar === 'bigint' ? scalar : bytesToNumberLE(scalar.expose());
    return value === 0n ? points.ZERO : point.multiply(value);
  }

  return {
    curve,
    backend: 'noble',
    scalars: points.Fn,
    kernel: referenceKernel,
    pointLength,
    base: (scalar) => multiply(points.BASE, scalar),
    multiply,
    multiplyPublic: (point, scalar) => point.multiplyUnsafe(scalar),
    sum: (terms) => terms.reduce((total, term) => total.add(term), points.ZERO),
    negate: (point) => point.negate(),
    equals: (a, b) => a.equals(b),
    isIdentity: (point) => point.is0(),
    encode: (point) => (point.is0() ? refuseIdentity() : point.toBytes()),
    decode(bytes) {
      if (bytes.length !== pointLength) return undefined;
      try {
        const point = points.fromBytes(bytes);
        return point.is0() || !point.isTorsionFree() ? undefined : point;
      } catch {
        return undefined;
      }
    },
  };
}

/** The reference back ends, which run anywhere. */
export const nobleGroups: Groups = {
  secp256k1: nobleGroup('secp256k1', secp256k1.Point, 33),
  ed25519: nobleGroup('ed25519', ed25519.Point, 32),
};
