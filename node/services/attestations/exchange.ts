import { messageOf } from '../../../shared/errors.js';
import { stackOf } from '../../util/stack.js';
import { Coalesced } from '../../util/coalesced.js';
import { countDrop, type DropReason } from '../../core/drops.js';
import type { Channel, ExtensionHost, MessageAuthor } from '../../core/extension.js';
import { MAX_GOSSIP_BYTES, type Verdict } from '../../core/ports.js';
import { TokenBucket } from '../../util/token-bucket.js';
import { CatchUp } from './catch-up.js';
import type { Guardian, SignedStatement } from './guardian.js';
import { statementOf } from './observation.js';
import type { SignedBody, VaaStore } from './store.js';
import { decodeNote, encodeNote } from './wire.js';

/** Announcements past either limit are dropped. Catching up fetches them later. */
const MAX_ANNOUNCED_BYTES_PER_SECOND = 256 * 1024;
const MAX_WAITING_ANNOUNCEMENTS = 64;
/** A false VAA is free to make and expensive to check, and no honest member sends one. */
export const FALSE_VAA_HOLD_OFF_MS = 60_000;
/** Between two batches the node turns to other work. */
const BATCH = 64;
/** Leaves room for the envelopes. */
const MAX_GOSSIPED_NOTE_BYTES = MAX_GOSSIP_BYTES - 256;

export interface ExchangeOptions {
  host: ExtensionHost;
  store: VaaStore;
  guardian(): Guardian | undefined;
  onStored(digests: string[]): Promise<void>;
}

interface Announcer {
  /** Borrowed from, so that a VAA larger than the bucket passes, at the price of a longer pause. */
  bytes: TokenBucket;
  waiting: number;
  ignoredUntil: number;
}

/** Passes finished VAAs between the nodes. None from a peer is stored before its signature has been checked. */
export class Exchange {
  readonly #options: ExchangeOptions;
  readonly #channel: Channel;
  readonly #catchUp: CatchUp;
  readonly #outbox: SignedStatement[] = [];
  readonly #flush: Coalesced;
  readonly #announcers = new Map<string, Announcer>();
  #stopped = false;

  constructor(options: ExchangeOptions) {
    const { host, store } = options;
    this.#options = options;
    this.#flush = new Coalesced(host.clock, 0, () => this.#announce());
    this.#channel = host.openChannel('attestations', {
      gossip: (from, bytes) => this.#receive(from, bytes, 'gossip'),
      direct: (from, bytes) => void this.#receive(from, bytes, 'direct'),
    });
    this.#catchUp = new CatchUp({
      host,
      store,
      send: (peerId, note) => this.#channel.send(peerId, encodeNote(note)),
      admit: (from, vaas) => this.#admit(from, vaas),
      onFailure: (error) => this.#reportFailure(error),
    });
  }

  get hasCaughtUp(): boolean {
    return this.#catchUp.isDone;
  }

  /** For a signature that this node led, and that the protocol has verified. */
  publish(statement: SignedStatement): void {
    this.#outbox.push(statement);
    this.#flush.request();
  }

  stop(): void {
    this.#stopped = true;
    this.#flush.stop();
    this.#catchUp.stop();
  }

  #announce(): void {
    while (this.#outbox.length > 0) {
      const batch = this.#outbox.splice(0, BATCH);
      this.#broadcast(batch);
      this.#keep(batch).catch((error: unknown) => this.#reportFailure(error));
    }
  }

  /** A batch that gossip cannot carry is halved, and a single such VAA goes over the links. */
  #broadcast(vaas: SignedBody[]): void {
    const note = encodeNote({ TAG: 'signed', data: vaas });
    if (note.length <= MAX_GOSSIPED_NOTE_BYTES) return this.#channel.publish(note);
    const half = Math.floor(vaas.length / 2);
    if (half > 0) for (const part of [vaas.slice(0, half), vaas.slice(half)]) this.#broadcast(part);
    else for (const { peerId } of this.#options.host.linkedPeers()) this.#channel.send(peerId, note);
  }

  #receive(from: MessageAuthor, bytes: Uint8Array, way: 'gossip' | 'direct'): Verdict {
    const note = decodeNote(bytes);
    if (typeof note === 'string') return this.#drop(note, note === 'version' ? 'ignore' : 'reject');
    if (note.TAG === 'signed') return this.#hear(from, note.data, bytes.length);
    if (way === 'gossip') return this.#drop('wrong-channel', 'reject');
    if (note.TAG === 'ask') this.#catchUp.answer(from, note.data);
    else this.#catchUp.receive(from, note.data);
    return 'accept';
  }

  #hear(from: MessageAuthor, vaas: SignedBody[], bytes: number): Verdict {
    const sender = this.#announcer(from);
    const isHeldOff = this.#options.host.clock.now() < sender.ignoredUntil;
    if (isHeldOff || sender.waiting >= MAX_WAITING_ANNOUNCEMENTS || sender.bytes.borrow(bytes) > 0) {
      return this.#drop('too-many', 'ignore');
    }
    sender.waiting++;
    this.#admit(from, vaas)
      .catch((error: unknown) => this.#reportFailure(error))
      .finally(() => sender.waiting--);
    return 'accept';
  }

  #announcer({ peerId }: MessageAuthor): Announcer {
    const announcer = this.#announcers.get(peerId) ?? {
      bytes: new TokenBucket(this.#options.host.clock, MAX_ANNOUNCED_BYTES_PER_SECOND, MAX_ANNOUNCED_BYTES_PER_SECOND),
      waiting: 0,
      ignoredUntil: -Infinity,
    };
    this.#announcers.set(peerId, announcer);
    return announcer;
  }

  /** Resolves with whether all of them are stored now. The first false one ends the work. */
  async #admit(from: MessageAuthor, vaas: readonly SignedBody[]): Promise<boolean> {
    const { host, store } = this.#options;
    const guardian = this.#options.guardian();
    for (let start = 0; start < vaas.length; start += BATCH) {
      if (!guardian) return false;
      const statements = vaas
        .slice(start, start + BATCH)
        .map(({ body, signature }) => ({ ...statementOf(body), signature }));
      const unknown = statements.filter(({ digest }) => !store.has(digest));
      if (!unknown.every((statement) => guardian.hasSigned(statement))) {
        this.#announcer(from).ignoredUntil = host.clock.now() + FALSE_VAA_HOLD_OFF_MS;
        host.metrics.count('peer_faults_total', { peer: from.accountId, fault: 'false-vaa' });
        host.log.warn({ peer: from.accountId }, 'A peer sent a VAA that the guardian did not sign');
        return false;
      }
      await this.#keep(unknown);
    }
    return true;
  }

  async #keep(statements: readonly SignedStatement[]): Promise<void> {
    await this.#options.store.add(statements);
    await this.#options.onStored(statements.map(({ digest }) => digest));
  }

  #reportFailure(error: unknown): void {
    if (!this.#stopped)
      this.#options.host.log.error({ reason: messageOf(error), stack: stackOf(error) }, 'The store of VAAs failed');
  }

  #drop(reason: DropReason, verdict: Verdict): Verdict {
    countDrop(this.#options.host, reason);
    return verdict;
  }
}
