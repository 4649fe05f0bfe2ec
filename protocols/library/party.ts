import { isBytes } from '@noble/hashes/utils.js';
import { taggedHash } from '../hash.js';
import { FRAME_OVERHEAD } from '../rounds/frame.js';
import { RoundMachine, type Outgoing } from '../rounds/round-machine.js';
import type { Protocol } from '../rounds/protocol.js';
import { MalformedError } from '../wire.js';
import { Envelope, ENVELOPE_OVERHEAD, type EnvelopeOptions } from './envelope.js';

const DEFAULT_TIMEOUT_MS = 60_000;
/** The longest delay that `setTimeout` takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export interface PartyOptions {
  /** Names the run: the same for all of its parties, and new for every run. */
  session: string | Uint8Array;
  /**
   * Carries `data` to the `receive` of party `to`. Without `envelope`, the transport must prove who sent a message and
   * keep it secret. It is first called after the party has been returned. If it throws or rejects, so does `result`.
   */
  send: (to: number, data: Uint8Array) => unknown;
  /** Signs every message and encrypts the private ones. All parties of a run use it, or none. */
  envelope?: EnvelopeOptions;
  /** For the whole run. One minute unless set. */
  timeoutMs?: number;
  /** Cancels the run when it aborts. */
  signal?: AbortSignal;
}

/** One member's part in one run. It cannot be saved, because restoring it would use a nonce twice. */
export interface Party<Result> {
  /** Rejects with a `ProtocolFailure`, or with what `send` threw. */
  readonly result: Promise<Result>;
  /** The round whose messages are awaited, from 1. */
  readonly round: number;
  /** The members whose message of that round has not come. */
  readonly waitingFor: number[];
  /** Takes messages in any order. One that is `late` or `invalid` changes nothing, and `reason` says what is wrong. */
  receive(from: number, data: Uint8Array): { verdict: 'accepted' | 'late' | 'invalid'; reason?: string };
  /** Ends the run, and tells the other parties. */
  cancel(): void;
}

/**
 * All else that the parties must agree on is in the session parameters, where a difference ends the run at once and
 * says so.
 */
export function runIdOf({ session }: PartyOptions): Uint8Array {
  if ((typeof session !== 'string' && !isBytes(session)) || session.length === 0) {
    throw new TypeError('session must be text or bytes, the same for all parties and new for every run.');
  }
  return taggedHash('library/run-id', session);
}

export function startParty<Raw, Result>(
  protocol: Protocol<Raw>,
  options: PartyOptions,
  present: (raw: Raw) => Result,
): Party<Result> {
  const { send, signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  if (typeof send !== 'function') throw new TypeError('send must be a function.');
  if (!(timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS)) {
    throw new RangeError(`timeoutMs must be above 0 and at most ${MAX_TIMEOUT_MS}.`);
  }
  const machine = new RoundMachine(protocol);
  const envelope = options.envelope && new Envelope(protocol, options.envelope);
  let settle: { resolve: (raw: Raw) => void; reject: (reason: unknown) => void } | undefined;
  const result = new Promise<Raw>((resolve, reject) => (settle = { resolve, reject })).then(present);
  // A caller may be awaiting another party when this one fails, which must not end the process.
  result.catch(() => {});

  function step(advance: () => Outgoing[]): void {
    try {
      for (const outgoing of advance()) {
        const data = envelope?.seal(outgoing) ?? outgoing.data;
        // Each recipient gets its own bytes, since a transport may transfer or erase them.
        for (const to of outgoing.to) new Promise((resolve) => resolve(send(to, data.slice()))).catch(abandon);
        if (outgoing.isPrivate) outgoing.data.fill(0);
      }
    } catch (error) {
      abandon(error);
    }
    const { outcome } = machine;
    if (!outcome) return;
    clearTimeout(deadline);
    signal?.removeEventListener('abort', cancel);
    if (outcome.ok) settle?.resolve(outcome.result);
    else settle?.reject(outcome.failure);
  }

  function abandon(error: unknown): void {
    settle?.reject(error);
    cancel();
  }

  function cancel(): void {
    step(() => machine.cancel());
  }

  function unwrap(from: number, data: Uint8Array): Uint8Array {
    if (!isBytes(data)) throw new MalformedError('it is not a Uint8Array');
    if (data.length > ENVELOPE_OVERHEAD + FRAME_OVERHEAD + protocol.maxPayloadLength) {
      throw new MalformedError('it is too long');
    }
    return envelope?.open(from, data) ?? data;
  }

  signal?.addEventListener('abort', cancel);
  const deadline = setTimeout(() => step(() => machine.timeOut()), timeoutMs);
  queueMicrotask(() => step(() => (signal?.aborted ? machine.cancel() : machine.start())));

  return {
    result,
    cancel,
    get round() {
      return machine.round;
    },
    get waitingFor() {
      return machine.waitingFor;
    },
    receive(from, data) {
      let receipt: ReturnType<Party<Result>['receive']> = { verdict: 'late' };
      if (machine.outcome) return receipt;
      step(() => {
        try {
          const { outgoing, ...rest } = machine.receive(from, unwrap(from, data));
          receipt = rest;
          return outgoing;
        } catch (error) {
          if (!(error instanceof MalformedError)) throw error;
          receipt = { verdict: 'invalid', reason: error.message };
          return [];
        }
      });
      return receipt;
    },
  };
}
