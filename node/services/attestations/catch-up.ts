import { Coalesced } from '../../util/coalesced.js';
import { countDrop } from '../../core/drops.js';
import type { ExtensionHost, MessageAuthor } from '../../core/extension.js';
import { TokenBucket } from '../../util/token-bucket.js';
import { type Bookmark, JOURNAL_ID_BYTES, type SignedBody, type VaaStore } from './store.js';
import { MAX_VAAS_PER_MESSAGE, type Note, type Page } from './wire.js';

const TICK_MS = 500;
/** Between two questions to a peer that had no more to give, or that did not answer. */
const ASK_AGAIN_MS = 5000;
const MAX_ANSWERS_PER_SECOND = 3;
const PAGE = { count: MAX_VAAS_PER_MESSAGE, bytes: 512 * 1024 };
const NO_BOOKMARK: Bookmark = { journal: '00'.repeat(JOURNAL_ID_BYTES), next: 0 };

export interface CatchUpOptions {
  host: ExtensionHost;
  store: VaaStore;
  send(peerId: string, note: Note): void;
  /** Verifies and stores. Resolves with whether all were good. */
  admit(from: MessageAuthor, vaas: SignedBody[]): Promise<boolean>;
  onFailure(error: unknown): void;
}

interface Correspondent {
  stage: 'idle' | 'asked' | 'storing';
  askAt: number;
  answers: TokenBucket;
}

/**
 * Gossip misses whoever is away, so each node also reads every peer's journal from where it left off. A peer can hold
 * VAAs back, but only from its own journal.
 */
export class CatchUp {
  readonly #options: CatchUpOptions;
  readonly #tick: Coalesced;
  readonly #peers = new Map<string, Correspondent>();
  /** Whether some peer's journal has been read to its end since this node started. */
  isDone = false;

  constructor(options: CatchUpOptions) {
    this.#options = options;
    this.#tick = new Coalesced(options.host.clock, TICK_MS, () => this.#askPeers());
    this.#tick.request();
  }

  answer(from: MessageAuthor, bookmark: Bookmark): void {
    if (this.#correspondent(from).answers.spend(1) > 0) return countDrop(this.#options.host, 'too-many');
    this.#pageAt(bookmark)
      .then((page) => this.#options.send(from.peerId, { TAG: 'page', data: page }))
      .catch((error: unknown) => this.#options.onFailure(error));
  }

  receive(from: MessageAuthor, page: Page): void {
    const peer = this.#correspondent(from);
    if (peer.stage !== 'asked') return countDrop(this.#options.host, 'late');
    peer.stage = 'storing';
    this.#take(from, peer, page)
      .catch((error: unknown) => this.#options.onFailure(error))
      .finally(() => (peer.stage = 'idle'));
  }

  stop(): void {
    this.#tick.stop();
  }

  #askPeers(): void {
    const { host } = this.#options;
    this.#tick.request();
    for (const sender of host.linkedPeers()) {
      const peer = this.#correspondent(sender);
      if (peer.stage === 'storing' || host.clock.now() < peer.askAt) continue;
      peer.stage = 'asked';
      peer.askAt = host.clock.now() + ASK_AGAIN_MS;
      this.#ask(sender);
    }
  }

  /** This runs on a timer, where a fault of the disk would otherwise end the whole node. */
  #ask({ peerId }: MessageAuthor): void {
    try {
      this.#options.send(peerId, { TAG: 'ask', data: this.#options.store.bookmark(peerId) ?? NO_BOOKMARK });
    } catch (error) {
      this.#options.onFailure(error);
    }
  }

  async #pageAt(asked: Bookmark): Promise<Page> {
    const { store } = this.#options;
    const { journal, next: end } = store.end;
    const from = asked.journal === journal && asked.next <= end ? asked.next : 0;
    const vaas = await store.page(from, PAGE);
    const next = from + vaas.length;
    return { vaas, bookmark: { journal, next }, hasMore: next < end };
  }

  async #take(from: MessageAuthor, peer: Correspondent, { vaas, bookmark, hasMore }: Page): Promise<void> {
    if (!(await this.#options.admit(from, vaas))) return;
    if (vaas.length > 0) await this.#options.store.saveBookmark(from.peerId, bookmark);
    if (hasMore) peer.askAt = -Infinity;
    else this.isDone = true;
  }

  #correspondent({ peerId }: MessageAuthor): Correspondent {
    const { clock } = this.#options.host;
    const known = this.#peers.get(peerId);
    const peer = known ?? {
      stage: 'idle',
      askAt: -Infinity,
      answers: new TokenBucket(clock, MAX_ANSWERS_PER_SECOND, MAX_ANSWERS_PER_SECOND),
    };
    this.#peers.set(peerId, peer);
    return peer;
  }
}
