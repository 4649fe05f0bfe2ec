import { Secret } from '../secret.js';
import { itemAt } from '../signing.js';
import { readAll } from '../wire.js';
import { entry } from './bits.js';
import {
  answerCorrelation,
  finishCorrelation,
  REPLY_BYTES,
  REQUEST_BYTES,
  requestCorrelation,
  type PendingCorrelation,
} from './correlation.js';
import { asOtFailure, blame, OtFailure } from './ot-failure.js';
import { blankMessage, encodeMessage, MAX_BATCH, type OtMessage } from './messages.js';
import { H, littleEndian } from './oracles.js';
import { PAD_BYTES } from './parameters.js';
import { setUpOtSession, type OtSecrets, type OtSessionParameters, type OtTools, type SetUp } from './set-up.js';
import { RECEIVER_HALF_BYTES, SENDER_HALF_BYTES } from './pool.js';
import type { OtVersion } from './version.js';

export type OtCommand =
  /** Comes first, and once. */
  | { type: 'start'; version: OtVersion }
  /** Asks the peer for `count` more correlations, in which this end is the receiver. */
  | { type: 'refill'; count: number }
  | { type: 'receive'; message: OtMessage };

/** What a command leads to. The caller stores first and sends last. */
export interface OtEffects {
  /** Set-up has ended. */
  established?: { id: Uint8Array; seed: Uint8Array };
  senderHalves?: Uint8Array;
  receiverHalves?: Uint8Array;
  send?: Uint8Array;
}

/** For effects that come after their OT session has ended. */
export function wipeEffects({ established, senderHalves, receiverHalves }: OtEffects): void {
  for (const secret of [established?.seed, senderHalves, receiverHalves]) secret?.fill(0);
}

/**
 * One end of an OT session: it holds the base OTs and the counters, and turns messages into halves for a
 * `CorrelationPool`. The first failure of any kind destroys it, so a cheating peer learns the outcome of one failed
 * check and no more.
 */
export class OtSessionEnd {
  readonly #parameters: OtSessionParameters;
  readonly #tools: OtTools;
  readonly #pending: PendingCorrelation[][] = [];
  readonly #next = { round: 0, request: 0, reply: 0, answer: 0 };
  #setUp: SetUp | undefined;
  #secrets: OtSecrets | undefined;
  #destroyed = false;

  constructor(parameters: OtSessionParameters, tools: OtTools) {
    this.#parameters = parameters;
    this.#tools = tools;
  }

  /** Throws only `OtFailure`. */
  handle(command: OtCommand): OtEffects {
    if (this.#destroyed) throw new OtFailure('The OT session has ended.', { blamed: false });
    try {
      if (command.type === 'start') return this.#start(command.version);
      if (command.type === 'refill') return this.#request(command.count);
      return this.#receive(command.message);
    } catch (error) {
      this.destroy();
      throw asOtFailure(error);
    }
  }

  destroy(): void {
    this.#destroyed = true;
    this.#setUp?.return(undefined as never);
    if (this.#secrets) {
      const { asSender, asReceiver } = this.#secrets;
      for (const secret of [asSender.delta, asSender.chosenSeeds, asReceiver.zeroSeeds, asReceiver.oneSeeds]) {
        secret.fill(0);
      }
    }
    this.#pending.splice(0).flat().forEach(erase);
    this.#secrets = this.#setUp = undefined;
  }

  #start(version: OtVersion): OtEffects {
    if (this.#next.round > 0) throw new Error('The OT session has already started.');
    this.#setUp = setUpOtSession(this.#parameters, version, this.#tools);
    return this.#stepSetUp(new Uint8Array(0));
  }

  #receive(message: OtMessage): OtEffects {
    if (this.#next.round === 0) throw new Error('The OT session has not started.');
    if (message.kind === 'set-up') {
      if (message.first !== this.#next.round - 1 || message.count !== 1) blame('sent a set-up message out of turn');
      return this.#stepSetUp(message.body);
    }
    const secrets = this.#secrets ?? blame('sent correlations before set-up had ended');
    return message.kind === 'request' ? this.#answer(secrets, message) : this.#finish(message);
  }

  #stepSetUp(received: Uint8Array): OtEffects {
    const step = (this.#setUp ?? blame('sent a set-up message out of turn')).next(received);
    if (!step.done) {
      return { send: encodeMessage({ kind: 'set-up', first: this.#next.round++, count: 1, body: step.value }) };
    }
    this.#setUp = undefined;
    this.#secrets = step.value;
    return { established: { id: step.value.id, seed: step.value.seed } };
  }

  #request(count: number): OtEffects {
    if (!this.#secrets) throw new Error('The OT session is not set up.');
    if (!Number.isInteger(count) || count < 1 || count > MAX_BATCH) {
      throw new RangeError(`A batch holds 1 to ${MAX_BATCH} correlations, not ${count}.`);
    }
    const { asReceiver } = this.#secrets;
    const first = this.#next.request;
    this.#next.request += count;

    const request = blankMessage({ kind: 'request', first, count }, count * REQUEST_BYTES);
    this.#pending.push(
      Array.from({ length: count }, (_, index) => {
        const context = this.#context(asReceiver.direction, first + index);
        return requestCorrelation(this.#tools.kernel, asReceiver, context, entry(request.body, REQUEST_BYTES, index));
      }),
    );
    return { send: request.bytes };
  }

  #answer({ asSender }: OtSecrets, { first, count, body }: OtMessage): OtEffects {
    // A context that came twice would give the same pads under another α or another w.
    if (first !== this.#next.answer) blame('repeated or skipped a correlation counter');
    this.#next.answer += count;

    const { kernel, random } = this.#tools;
    const requests = readAll(body, (reader) => reader.bytes(count * REQUEST_BYTES));
    const reply = blankMessage({ kind: 'reply', first, count }, count * REPLY_BYTES);
    const senderHalves = Secret.take(random(count * PAD_BYTES)).spend((alphas) =>
      collectHalves(count, SENDER_HALF_BYTES, (index) =>
        answerCorrelation(
          kernel,
          asSender,
          this.#context(asSender.direction, first + index),
          entry(alphas, PAD_BYTES, index),
          entry(requests, REQUEST_BYTES, index),
          entry(reply.body, REPLY_BYTES, index),
        ),
      ),
    );
    return { senderHalves, send: reply.bytes };
  }

  #finish({ first, count, body }: OtMessage): OtEffects {
    const batch = this.#pending[0];
    if (first !== this.#next.reply || count !== batch?.length) blame('sent a reply that nothing asked for');
    this.#next.reply += count;

    const replies = readAll(body, (reader) => reader.bytes(count * REPLY_BYTES));
    const receiverHalves = collectHalves(count, RECEIVER_HALF_BYTES, (index) =>
      finishCorrelation(this.#tools.kernel, itemAt(batch, index), entry(replies, REPLY_BYTES, index)),
    );
    this.#pending.shift()?.forEach(erase);
    return { receiverHalves };
  }

  #context(direction: Uint8Array, counter: number): Uint8Array {
    return H.context(this.#tools.kernel, direction, littleEndian(counter));
  }
}

/** The list is the halves' only copy, and none is left if one of them fails its check. */
function collectHalves(count: number, halfBytes: number, make: (index: number) => Uint8Array): Uint8Array {
  const halves = new Uint8Array(count * halfBytes);
  try {
    for (let index = 0; index < count; index++) {
      const half = make(index);
      halves.set(half, index * halfBytes);
      half.fill(0);
    }
    return halves;
  } catch (error) {
    halves.fill(0);
    throw error;
  }
}

function erase({ choices, rows }: PendingCorrelation): void {
  choices.fill(0);
  rows.fill(0);
}
