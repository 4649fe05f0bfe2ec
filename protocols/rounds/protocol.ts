import { ProtocolFailure } from '../failure.js';
import type { MemberId } from '../members.js';
import { MalformedError } from '../wire.js';

/** What a member sends in one round. A part that is left out arrives empty. */
export interface Outbox {
  broadcast?: Uint8Array;
  direct?: ReadonlyMap<MemberId, Uint8Array>;
}

export interface Received {
  broadcast: Uint8Array;
  /** Wiped once the protocol has yielded again, so it copies what it keeps. */
  direct: Uint8Array;
}

/** Every peer's message of one round, in order of id. Their echoes have been compared. */
export interface Inbox {
  round: number;
  messages: ReadonlyMap<MemberId, Received>;
}

/** Straight-line code over rounds: `const inbox = yield outbox`. It fails by throwing `ProtocolFailure`. */
export type Rounds<Result> = Generator<Outbox, Result, Inbox>;

/** One member's part in one run. A `RoundMachine` drives it. */
export interface Protocol<Result> {
  readonly runId: Uint8Array;
  readonly self: MemberId;
  /** Everyone in the run, `self` included. */
  readonly members: readonly MemberId[];
  /** A hash of all the arguments that the members must agree on. It is the echo of round 1. */
  readonly parameters: Uint8Array;
  readonly roundCount: number;
  /** The most that an honest peer sends in a round, broadcast and direct part together. */
  readonly maxPayloadLength: number;
  /** Draws fresh randomness each time it is called. */
  run(): Rounds<Result>;
}

/** Thrown inside `checkEach` when the peer being checked has cheated. */
export class Cheat extends Error {
  readonly breaksOtSession: boolean;

  constructor(reason: string, { breaksOtSession = false } = {}) {
    super(reason);
    this.breaksOtSession = breaksOtSession;
  }
}

/**
 * Parses and checks every peer's message, and blames all those for which `check` throws `Cheat` or `MalformedError`.
 * So that blame is certain, `check` may depend only on that peer's own messages, on our secrets, on the session
 * parameters, and on broadcasts of earlier rounds, which the echo has confirmed. It must not depend on a third member's
 * message of this round.
 */
export function checkEach<T>(inbox: Inbox, check: (message: Received, peer: MemberId) => T): Map<MemberId, T> {
  const values = new Map<MemberId, T>();
  const cheats = new Map<MemberId, Cheat>();
  for (const [peer, message] of inbox.messages) {
    try {
      values.set(peer, check(message, peer));
    } catch (error) {
      if (error instanceof Cheat) cheats.set(peer, error);
      else if (error instanceof MalformedError) cheats.set(peer, new Cheat(`sent a bad message: ${error.message}`));
      else throw error;
    }
  }
  if (cheats.size === 0) return values;
  throw new ProtocolFailure({
    code: 'cheated',
    round: inbox.round,
    reason: [...cheats].map(([peer, cheat]) => `member ${peer} ${cheat.message}`).join('; '),
    culprits: [...cheats.keys()],
    brokenLinks: [...cheats].filter(([, cheat]) => cheat.breaksOtSession).map(([peer]) => peer),
  });
}

/** For a part of a message that must carry nothing. */
export function requireEmpty(part: Uint8Array): void {
  if (part.length > 0) throw new MalformedError('it is too long');
}
