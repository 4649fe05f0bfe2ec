import { Coalesced } from '../../util/coalesced.js';
import { KeyedBuckets } from '../../util/keyed-buckets.js';
import { randomUint32 } from '../../util/random-uint32.js';
import type { Context } from '../context.js';
import { countDrop } from '../drops.js';
import type { Verdict } from '../ports.js';
import { encodeMessage, type Heartbeat } from '../wire.js';
import type { Peer } from './peer.js';
import type { Peers } from './peers.js';

/** News goes out at once, so the regular heartbeat only has to make up for lost ones. */
const IDLE_TICKS = 10;
/** Gossip gives no receipt, and a peer that has just connected may not have subscribed yet. */
const REPEATS_OF_NEWS = 2;
const GATHER_NEWS_MS = 50;
/** Twice what an honest peer can send. */
export const MAX_HEARTBEATS_PER_SECOND = (2 * 1000) / GATHER_NEWS_MS;

export type Announcement = Pick<Heartbeat, 'epochs' | 'readyFor'>;

/** Tells every peer, over gossip, what this node can do and whom it reaches, and keeps what they tell us. */
export class Heartbeats {
  /** Sets this process apart from the node's earlier ones, whose heartbeats may still be about. */
  readonly session: number;
  readonly #context: Context;
  readonly #peers: Peers;
  readonly #announcement: () => Announcement;
  readonly #soon: Coalesced;
  readonly #received: KeyedBuckets;
  #sequence = 0;
  #quietTicks = 0;
  #repeatsLeft = 0;

  constructor(context: Context, peers: Peers, announcement: () => Announcement) {
    this.session = randomUint32(context.random);
    this.#context = context;
    this.#peers = peers;
    this.#announcement = announcement;
    this.#received = new KeyedBuckets(context.clock, MAX_HEARTBEATS_PER_SECOND, 1000);
    this.#soon = new Coalesced(context.clock, GATHER_NEWS_MS, () => this.#publish());
  }

  /** Called when something that a heartbeat carries has changed. */
  announce(): void {
    this.#repeatsLeft = REPEATS_OF_NEWS;
    this.#soon.request();
  }

  tick(): void {
    if (this.#repeatsLeft === 0 && ++this.#quietTicks < IDLE_TICKS) return;
    this.#repeatsLeft = Math.max(0, this.#repeatsLeft - 1);
    this.#publish();
  }

  receive(peer: Peer, heartbeat: Heartbeat): Verdict {
    const held = peer.heartbeat;
    const isOfAnotherProcess = peer.progress !== undefined && peer.progress.session !== heartbeat.session;
    if (isOfAnotherProcess || (held?.session === heartbeat.session && held.sequence >= heartbeat.sequence)) {
      countDrop(this.#context, 'replayed');
      return 'ignore';
    }
    if (this.#received.spend(peer.peerId) > 0) {
      countDrop(this.#context, 'too-many');
      return 'ignore';
    }
    peer.heartbeat = heartbeat;
    return 'accept';
  }

  /** The first pong of a link says which of the peer's processes is alive. */
  noteHealthy(peerId: string): void {
    const peer = this.#peers.get(peerId);
    if (peer && peer.heartbeat?.session !== peer.progress?.session) peer.heartbeat = undefined;
    this.announce();
  }

  stop(): void {
    this.#soon.stop();
  }

  #publish(): void {
    this.#quietTicks = 0;
    const peers = this.#peers.all;
    if (peers.length === 0) return;
    const data: Heartbeat = {
      session: this.session,
      sequence: ++this.#sequence,
      height: this.#context.view.height,
      links: peers.filter((peer) => peer.progress).map((peer) => peer.peerId),
      ...this.#announcement(),
    };
    this.#context.transport.publish(encodeMessage({ TAG: 'heartbeat', data }));
  }
}
