/** Where the heavy part of a link runs. */
import { rngChacha20 } from '@noble/ciphers/chacha.js';
import { LinkEnd, type LinkCommand, type LinkEffects } from '../../../protocols/ot/link-end.js';
import type { LinkTerms, LinkTools } from '../../../protocols/ot/set-up.js';
import { groups, kernel } from '../../../protocols/arithmetic.js';

/** A `LinkEnd` that may live in another thread. */
export interface ComputedLink {
  /** Commands run and settle in order. Rejects with `LinkFailure`. */
  handle(command: LinkCommand): Promise<LinkEffects>;
  /** Erases the link's secrets. Commands that have not settled may never do so. */
  destroy(): void;
}

export interface Compute {
  /** All of the link's randomness comes from `entropy`, which the caller wipes as soon as this returns. */
  open(terms: LinkTerms, entropy: Uint8Array): ComputedLink;
}

export type Arithmetic = Omit<LinkTools, 'random'>;

export function fastestArithmetic(): Arithmetic {
  return { group: groups.secp256k1, kernel };
}

/** Computes in the calling thread, so that a simulation stays deterministic. */
export function inThreadCompute(arithmetic: Arithmetic = fastestArithmetic()): Compute {
  return {
    open(terms, entropy) {
      const generator = rngChacha20(entropy);
      const end = new LinkEnd(terms, { ...arithmetic, random: (length) => generator.randomBytes(length) });
      return {
        handle: (command) => new Promise((resolve) => resolve(end.handle(command))),
        destroy() {
          end.destroy();
          generator.clean();
        },
      };
    },
  };
}
