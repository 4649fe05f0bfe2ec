import { QuorumsigError } from '../../../shared/errors.js';
import type { KnownPeer } from '../peers/known-peer.js';
import type { FailureCode } from '../../../protocols/failure.js';

export type RunFailureCode =
  | FailureCode
  /** A member would not join the run, or left it for a reason outside the protocol. */
  | 'declined'
  /** A fault of this node's own. */
  | 'internal';

interface Details {
  culprits?: readonly KnownPeer[];
  suspects?: readonly KnownPeer[];
  refusedPermanently?: readonly number[];
}

export class RunFailure extends QuorumsigError {
  readonly code: RunFailureCode;
  /** Peers that provably cheated. The run has dealt with them already. */
  readonly culprits: readonly KnownPeer[];
  /** Peers that were silent, left or disagreed. They may be honest. */
  readonly suspects: readonly KnownPeer[];
  /** The positions of the invitation's request references that a declining member will never sign. */
  readonly refusedPermanently: readonly number[];

  constructor(
    code: RunFailureCode,
    message: string,
    { culprits = [], suspects = [], refusedPermanently = [] }: Details = {},
  ) {
    super(message);
    this.code = code;
    this.culprits = culprits;
    this.suspects = suspects;
    this.refusedPermanently = refusedPermanently;
  }
}
