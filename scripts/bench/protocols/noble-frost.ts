/**
 * noble's FROST on Ed25519 at its cheapest: it derives no key, and one coordinator aggregates. In ours, every signer
 * derives the key, aggregates and verifies.
 */
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { ed25519, ed25519_FROST as frost } from '@noble/curves/ed25519.js';
import { itemAt } from '../../../protocols/signing.js';
import type { Contestant } from './contestant.js';

export function nobleFrost(threshold: number): Contestant {
  const deal = frost.trustedDealer({ min: threshold, max: threshold });
  const secrets = Object.values(deal.secretShares);
  return {
    signers: threshold,
    signaturesPerTrial: 1,
    prepare() {
      const message = randomBytes(32);
      let signature = new Uint8Array();
      return {
        sign() {
          const signers = secrets.map((secret) => ({ secret, ...frost.commit(secret) }));
          const commitments = signers.map((signer) => signer.commitments);
          const shares = Object.fromEntries(
            signers.map(({ secret, nonces }) => [
              secret.identifier,
              frost.signShare(secret, deal.public, nonces, commitments, message),
            ]),
          );
          signature = frost.aggregate(deal.public, commitments, message, shares);
          return 0;
        },
        verify: () => assert(ed25519.verify(signature, message, itemAt(deal.public.commitments, 0))),
      };
    },
  };
}
