import { DOMAIN_SCHEMES, SCHEME_TABLE, type CurveName, type DomainScheme } from '../contract/schemes.js';
import { ed25519Provider } from './ed25519.js';
import { InvalidKeyError, type CurveProvider } from './provider.js';
import { secp256k1Provider } from './secp256k1.js';

const CURVE_PROVIDERS: Record<CurveName, CurveProvider> = {
  secp256k1: secp256k1Provider,
  ed25519: ed25519Provider,
};

export function curveOf(scheme: DomainScheme): CurveProvider {
  // A program in JavaScript can pass anything.
  if (!DOMAIN_SCHEMES.includes(scheme)) throw new InvalidKeyError(`A scheme is one of ${DOMAIN_SCHEMES.join(', ')}.`);
  return CURVE_PROVIDERS[SCHEME_TABLE[scheme].curve];
}
