import type { Secret } from '../secret.js';
import { OtSessionEnd, type OtEffects } from './session-end.js';
import { asOtFailure } from './ot-failure.js';
import { decodeMessage } from './messages.js';
import type { OtSessionParameters, OtTools } from './set-up.js';
import {
  CorrelationPool,
  PoolError,
  type NamedCorrelations,
  type SenderCorrelation,
  type SigningOtSession,
} from './pool.js';
import type { OtVersion } from './version.js';

/**
 * One end of an OT session together with its pool, for a program that computes in its own thread. The caller carries
 * the messages, in order, over a private and authenticated channel, and decides how many of the peer's it will take.
 */
export class OtSession implements SigningOtSession {
  readonly #end: OtSessionEnd;
  #pool: CorrelationPool | undefined;

  constructor(parameters: OtSessionParameters, tools: OtTools) {
    this.#end = new OtSessionEnd(parameters, tools);
  }

  /** Whether set-up has ended and the OT session still stands. */
  get ready(): boolean {
    return this.#pool !== undefined;
  }

  /** How many requests this end can sign, provided that the peer has as many. */
  get available(): number {
    return this.#pool?.available ?? 0;
  }

  /** Public, and the same at both ends. */
  get id(): Uint8Array {
    return this.#readyPool().sessionId;
  }

  get seed(): Secret {
    return this.#readyPool().seed;
  }

  /** The first message of set-up. Both ends send one, with the same version. */
  start(version: OtVersion): Uint8Array {
    return this.#send(() => this.#end.handle({ type: 'start', version }));
  }

  /** A message that asks the peer for `count` more correlations, at most `MAX_BATCH`. */
  refill(count: number): Uint8Array {
    return this.#send(() => this.#end.handle({ type: 'refill', count }));
  }

  /** Takes the peer's message, and gives the answer if there is one. Any `OtFailure` has destroyed the OT session. */
  receive(message: Uint8Array): Uint8Array | undefined {
    return this.#apply(() => this.#end.handle({ type: 'receive', message: decodeMessage(message) }));
  }

  takeAsReceiver(count: number): NamedCorrelations {
    return this.#readyPool().takeAsReceiver(count);
  }

  takeAsSender(name: Uint8Array, count: number): SenderCorrelation[] {
    return this.#readyPool().takeAsSender(name, count);
  }

  destroy(): void {
    this.#end.destroy();
    this.#pool?.destroy();
    this.#pool = undefined;
  }

  #apply(step: () => OtEffects): Uint8Array | undefined {
    try {
      const { established, senderHalves, receiverHalves, send } = step();
      if (established) this.#pool = new CorrelationPool(established.id, established.seed);
      if (senderHalves) this.#readyPool().addAsSender(senderHalves);
      if (receiverHalves) this.#readyPool().addAsReceiver(receiverHalves);
      return send;
    } catch (error) {
      this.destroy();
      throw asOtFailure(error);
    }
  }

  #send(step: () => OtEffects): Uint8Array {
    const message = this.#apply(step);
    if (!message) throw new Error('The step gave no message.');
    return message;
  }

  #readyPool(): CorrelationPool {
    if (!this.#pool) throw new PoolError('stale');
    return this.#pool;
  }
}
