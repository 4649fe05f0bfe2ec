import type { Secret } from '../secret.js';
import { LinkEnd, type LinkEffects } from './link-end.js';
import { asLinkFailure } from './link-failure.js';
import { decodeMessage } from './messages.js';
import type { LinkTerms, LinkTools } from './set-up.js';
import { Stock, StockError, type NamedCorrelations, type SenderCorrelation, type SigningLink } from './stock.js';
import type { LinkVersion } from './version.js';

/**
 * One end of a link together with its stock, for a program that computes in its own thread. The caller carries the
 * messages, in order, over a private and authenticated channel, and decides how many of the peer's it will take.
 */
export class Link implements SigningLink {
  readonly #end: LinkEnd;
  #stock: Stock | undefined;

  constructor(terms: LinkTerms, tools: LinkTools) {
    this.#end = new LinkEnd(terms, tools);
  }

  /** Whether set-up has ended and the link still stands. */
  get ready(): boolean {
    return this.#stock !== undefined;
  }

  /** How many requests this end can sign, provided that the peer has as many. */
  get available(): number {
    return this.#stock?.available ?? 0;
  }

  /** Public, and the same at both ends. */
  get id(): Uint8Array {
    return this.#readyStock().linkId;
  }

  get seed(): Secret {
    return this.#readyStock().seed;
  }

  /** The first message of set-up. Both ends send one, with the same version. */
  start(version: LinkVersion): Uint8Array {
    return this.#send(() => this.#end.handle({ type: 'start', version }));
  }

  /** A message that asks the peer for `count` more correlations, at most `MAX_BATCH`. */
  refill(count: number): Uint8Array {
    return this.#send(() => this.#end.handle({ type: 'refill', count }));
  }

  /** Takes the peer's message, and gives the answer if there is one. Any `LinkFailure` has destroyed the link. */
  receive(message: Uint8Array): Uint8Array | undefined {
    return this.#apply(() => this.#end.handle({ type: 'receive', message: decodeMessage(message) }));
  }

  takeAsReceiver(count: number): NamedCorrelations {
    return this.#readyStock().takeAsReceiver(count);
  }

  takeAsSender(name: Uint8Array, count: number): SenderCorrelation[] {
    return this.#readyStock().takeAsSender(name, count);
  }

  destroy(): void {
    this.#end.destroy();
    this.#stock?.destroy();
    this.#stock = undefined;
  }

  #apply(step: () => LinkEffects): Uint8Array | undefined {
    try {
      const { established, senderHalves, receiverHalves, send } = step();
      if (established) this.#stock = new Stock(established.id, established.seed);
      if (senderHalves) this.#readyStock().addAsSender(senderHalves);
      if (receiverHalves) this.#readyStock().addAsReceiver(receiverHalves);
      return send;
    } catch (error) {
      this.destroy();
      throw asLinkFailure(error);
    }
  }

  #send(step: () => LinkEffects): Uint8Array {
    const message = this.#apply(step);
    if (!message) throw new Error('The step gave no message.');
    return message;
  }

  #readyStock(): Stock {
    if (!this.#stock) throw new StockError('stale');
    return this.#stock;
  }
}
