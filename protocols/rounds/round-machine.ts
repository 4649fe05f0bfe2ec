import { equalBytes } from '@noble/curves/utils.js';
import { ProtocolFailure, type FailureCode } from '../failure.js';
import { HASH_LENGTH, taggedHash } from '../hash.js';
import { entryOf, sortedMembers, type MemberId } from '../members.js';
import { encodeMembers } from '../run-id.js';
import { MalformedError } from '../wire.js';
import { decodeFrame, encodeFrame, EVERYONE, FRAME_OVERHEAD, type Frame } from './frame.js';
import type { Inbox, Outbox, Protocol, Rounds } from './protocol.js';

/** Bytes for the transport, which must authenticate their sender. */
export interface Outgoing {
  to: readonly MemberId[];
  data: Uint8Array;
  /** A private message has one recipient, and nobody else may read it. */
  isPrivate: boolean;
}

export interface Receipt {
  /** A `late` message repeats one, or came after the end. Like an `invalid` one, it changes nothing. */
  verdict: 'accepted' | 'late' | 'invalid';
  /** Why the message is invalid. */
  reason?: string;
  outgoing: Outgoing[];
}

export type Outcome<Result> = { ok: true; result: Result } | { ok: false; failure: ProtocolFailure };

const NOTHING = new Uint8Array(0);

/**
 * Drives one member's part in one run, with no I/O and no clock. It takes messages in any order, even before `start`,
 * and holds at most one for each peer and round. Its state cannot be saved: restoring it would reuse a nonce.
 */
export class RoundMachine<Result> {
  readonly #protocol: Protocol<Result>;
  readonly #members: readonly MemberId[];
  readonly #peers: readonly MemberId[];
  readonly #held = new Map<number, Map<MemberId, Frame>>();
  #rounds: Rounds<Result> | undefined;
  #round = 0;
  #echo: Uint8Array;
  #ownBroadcast: Uint8Array = NOTHING;
  #outcome: Outcome<Result> | undefined;

  constructor(protocol: Protocol<Result>) {
    const { runId, self, members, parameters } = protocol;
    if (runId.length !== HASH_LENGTH) throw new RangeError(`A run id has ${HASH_LENGTH} bytes, not ${runId.length}.`);
    if (!members.includes(self)) throw new RangeError(`Member ${self} takes no part in this run.`);
    this.#protocol = protocol;
    this.#members = sortedMembers(members);
    this.#peers = this.#members.filter((member) => member !== self);
    this.#echo = taggedHash('echo/terms', runId, encodeMembers(members), parameters);
  }

  /** The round whose messages are awaited, from 1. It is 0 before `start`. */
  get round(): number {
    return this.#round;
  }

  /** Undefined until the run ends. */
  get outcome(): Outcome<Result> | undefined {
    return this.#outcome;
  }

  /** The peers whose message of this round has not come. */
  get waitingFor(): MemberId[] {
    if (!this.#rounds) return [];
    const frames = this.#framesOf(this.#round);
    return this.#peers.filter((peer) => !frames.has(peer));
  }

  start(): Outgoing[] {
    if (this.#round > 0) throw new Error('This round machine has already started.');
    if (this.#outcome) return [];
    const rounds = this.#protocol.run();
    this.#rounds = rounds;
    return [...this.#step(() => rounds.next()), ...this.#advance()];
  }

  /** Takes a message that the transport has authenticated as coming from `from`. */
  receive(from: MemberId, data: Uint8Array): Receipt {
    if (this.#outcome) return { verdict: 'late', outgoing: [] };
    let frame: Frame;
    try {
      frame = this.#admit(from, data);
    } catch (error) {
      if (error instanceof MalformedError) return { verdict: 'invalid', reason: error.message, outgoing: [] };
      throw error;
    }
    if (frame.round < this.#round || this.#framesOf(frame.round).has(from)) return { verdict: 'late', outgoing: [] };
    this.#framesOf(frame.round).set(from, frame);
    return { verdict: 'accepted', outgoing: this.#advance() };
  }

  /** Ends the run because the caller's deadline has passed. The peers still awaited become suspects. */
  timeOut(): Outgoing[] {
    const silent = this.waitingFor;
    const reason = silent.length > 0 ? `no message came from ${named(silent)}` : 'the run never started';
    return this.#fail(this.#failure('timed-out', reason, silent));
  }

  cancel(): Outgoing[] {
    return this.#fail(this.#failure('cancelled', 'the run was cancelled', []));
  }

  #admit(from: MemberId, data: Uint8Array): Frame {
    const { runId, self, roundCount, maxPayloadLength } = this.#protocol;
    if (!this.#peers.includes(from)) throw new MalformedError('its sender is not a peer in this run');
    if (data.length > FRAME_OVERHEAD + maxPayloadLength) throw new MalformedError('it is too long');
    // A copy, since the transport may reuse its buffer.
    const frame = decodeFrame(new Uint8Array(data));
    if (!equalBytes(frame.runId, runId)) throw new MalformedError('it belongs to another run');
    if (frame.from !== from) throw new MalformedError('it names another sender');
    if (frame.to !== self && frame.to !== EVERYONE) throw new MalformedError('it is meant for another member');
    if (frame.round < 1 || frame.round > roundCount) throw new MalformedError('it names a round that does not exist');
    return frame;
  }

  #framesOf(round: number): Map<MemberId, Frame> {
    const frames = this.#held.get(round) ?? new Map<MemberId, Frame>();
    this.#held.set(round, frames);
    return frames;
  }

  #advance(): Outgoing[] {
    const outgoing: Outgoing[] = [];
    while (this.#rounds) {
      const rounds = this.#rounds;
      const frames = this.#framesOf(this.#round);
      const quitters = this.#peers.filter((peer) => frames.get(peer)?.aborted);
      if (quitters.length > 0) {
        outgoing.push(...this.#fail(this.#failure('peer-aborted', `${named(quitters)} gave up`, quitters)));
      } else if (frames.size === this.#peers.length) {
        try {
          outgoing.push(...this.#step(() => rounds.next(this.#closeRound(frames))));
        } finally {
          wipePrivateParts(frames);
        }
      } else break;
    }
    return outgoing;
  }

  /** Compares the echoes before the protocol sees the messages, so that no lie about the past leads to blame. */
  #closeRound(frames: ReadonlyMap<MemberId, Frame>): Inbox {
    const dissenters = this.#peers.filter((peer) => !equalBytes(entryOf(frames, peer).echo, this.#echo));
    if (dissenters.length > 0) {
      const difference = this.#round === 1 ? 'started with other arguments' : 'saw other broadcasts';
      throw this.#failure('disagreement', `${named(dissenters)} ${difference} than we did`, dissenters);
    }
    if (this.#round < this.#protocol.roundCount) {
      const broadcasts = this.#members.map((member) => frames.get(member)?.broadcast ?? this.#ownBroadcast);
      this.#echo = taggedHash('echo/round', this.#protocol.runId, this.#echo, ...broadcasts);
    }
    this.#held.delete(this.#round);
    return { round: this.#round, messages: new Map(this.#peers.map((peer) => [peer, entryOf(frames, peer)])) };
  }

  #step(resume: () => IteratorResult<Outbox, Result>): Outgoing[] {
    let step: IteratorResult<Outbox, Result>;
    try {
      step = resume();
    } catch (error) {
      if (error instanceof ProtocolFailure) return this.#fail(error);
      this.cancel();
      throw error;
    }
    if (step.done) {
      this.#end({ ok: true, result: step.value });
      return [];
    }
    this.#round++;
    const { broadcast = NOTHING, direct } = step.value;
    this.#ownBroadcast = broadcast;
    if (!direct) return [{ to: this.#peers, data: this.#frame({ broadcast }), isPrivate: false }];
    return this.#peers.map((to) => ({
      to: [to],
      data: this.#frame({ to, broadcast, direct: direct.get(to) ?? NOTHING }),
      isPrivate: true,
    }));
  }

  /** Tells the peers that our next message will not come, so that they need not wait out a deadline. */
  #fail(failure: ProtocolFailure): Outgoing[] {
    if (this.#outcome) return [];
    this.#end({ ok: false, failure });
    if (this.#round === this.#protocol.roundCount) return [];
    return [{ to: this.#peers, data: this.#frame({ round: this.#round + 1, aborted: true }), isPrivate: false }];
  }

  #end(outcome: Outcome<Result>): void {
    this.#outcome = outcome;
    // Runs the protocol's `finally` blocks, in which it erases what it holds.
    this.#rounds?.return(undefined as never);
    this.#rounds = undefined;
    for (const frames of this.#held.values()) wipePrivateParts(frames);
    this.#held.clear();
  }

  #frame(fields: Partial<Frame>): Uint8Array {
    const { runId, self } = this.#protocol;
    const header = { runId, from: self, to: EVERYONE, round: this.#round, aborted: false, echo: this.#echo };
    return encodeFrame({ ...header, broadcast: NOTHING, direct: NOTHING, ...fields });
  }

  #failure(code: FailureCode, reason: string, suspects: readonly MemberId[]): ProtocolFailure {
    return new ProtocolFailure({ code, round: this.#round, reason, suspects });
  }
}

/** A private part may be a dealt share. */
function wipePrivateParts(frames: ReadonlyMap<MemberId, Frame>): void {
  for (const { direct } of frames.values()) direct.fill(0);
}

function named(members: readonly MemberId[]): string {
  return `${members.length === 1 ? 'member' : 'members'} ${members.join(', ')}`;
}
