import { QuorumsigError } from '../shared/errors.js';
import type { MemberId } from './members.js';

export type FailureCode =
  /** A message failed a check that no honest sender can fail. The only code with culprits. */
  | 'cheated'
  /** The members hold different session parameters or saw different broadcasts. Nobody can tell who lied. */
  | 'disagreement'
  /** The members' contributions do not add up, and none can be checked alone. */
  | 'bad-result'
  /** An OT session is gone, or its pool cannot serve the run. */
  | 'link-unavailable'
  /** A peer said that it has given up. */
  | 'peer-aborted'
  | 'timed-out'
  | 'cancelled';

export interface FailureDetails {
  code: FailureCode;
  round: number;
  reason: string;
  culprits?: readonly MemberId[];
  suspects?: readonly MemberId[];
  brokenLinks?: readonly MemberId[];
}

/** How a run ends without a result. Wrong arguments are not failures: they throw before the run starts. */
export class ProtocolFailure extends QuorumsigError {
  override readonly name = 'ProtocolFailure';
  readonly code: FailureCode;
  readonly round: number;
  /** Members that cheated for certain, given that the transport authenticates senders. Others must take our word. */
  readonly culprits: readonly MemberId[];
  /** Members that were silent, gave up or disagreed. They may be honest. */
  readonly suspects: readonly MemberId[];
  /** Culprits whose OT session, with its base OTs, pool and runs, must be destroyed before anything else is sent. */
  readonly brokenLinks: readonly MemberId[];

  constructor({ code, round, reason, culprits = [], suspects = [], brokenLinks = [] }: FailureDetails) {
    super(`Round ${round} failed: ${reason}.`);
    this.code = code;
    this.round = round;
    this.culprits = culprits;
    this.suspects = suspects;
    this.brokenLinks = brokenLinks;
  }
}
