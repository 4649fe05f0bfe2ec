import type { Lane, PeerStream, Transport, TransportEvents } from '../../../node/core/ports.js';
import { decodeMessage } from '../../../node/core/wire.js';
import type { Dice } from './dice.js';
import type { SimulatedTime } from './time.js';

const DIAL_EVERY_MS = 250;

export const CALM_WEATHER = { maxLatencyMs: 15, loss: 0, duplication: 0 };

const decoded = new WeakMap<Uint8Array, any>();

/** The message, without `TAG` and `data` if it cannot be read. Several watchers look at each, so it is decoded once. */
export function messageIn(bytes: Uint8Array) {
  if (!decoded.has(bytes)) decoded.set(bytes, decodeMessage(bytes, Infinity));
  return decoded.get(bytes);
}

const UNMARKED = { keyEventRound: 'round', keyEventAbort: 'abort' };

/** A key event's messages count as those of any other run. */
export const typeOf = (bytes: Uint8Array): string | undefined => UNMARKED[messageIn(bytes).TAG] ?? messageIn(bytes).TAG;

const pairOf = (a: string, b: string) => [a, b].sort().join(' ');

/** One process's end of the network. */
export class Endpoint implements Transport {
  events: TransportEvents | undefined;
  allowed = new Set<string>();
  readonly links = new Map<string, LinkEnd>();
  readonly heldOffUntil = new Map<string, number>();
  isUp = true;
  /** Gives what leaves in place of each link message. A cheat sets it. */
  rewrite: (bytes: Uint8Array, to: string) => Uint8Array[] = (bytes) => [bytes];

  constructor(
    private readonly network: Network,
    readonly peerId: string,
  ) {}

  listen(events: TransportEvents): void {
    this.events = events;
  }

  setPeers(peers): void {
    this.allowed = new Set(peers.map(({ peerId }) => peerId));
    for (const [peerId, link] of this.links) if (!this.allowed.has(peerId)) link.close('not allowed', 0);
  }

  publish(message: Uint8Array): void {
    if (this.isUp) this.network.gossip(this, message);
  }

  /** After a power cut, nobody tells the peers. */
  goDown({ silently }): void {
    this.isUp = false;
    if (!silently) for (const link of this.links.values()) link.close('the process died', 0);
  }
}

/** One direction of a stream: reliable and ordered within each lane, for as long as it stays open. */
class LinkEnd implements PeerStream {
  other: LinkEnd;
  isOpen = true;
  private readonly lanes = { urgent: [], bulk: [] };
  private sent = 0;

  constructor(
    private readonly network: Network,
    readonly owner: Endpoint,
    readonly peerId: string,
  ) {}

  send(message: Uint8Array, lane: Lane): void {
    if (!this.isOpen || !this.owner.isUp) return;
    for (const bytes of this.owner.rewrite(message, this.peerId)) {
      this.network.onSend(this.owner.peerId, this.peerId, bytes);
      for (let copies = this.network.copiesOf(bytes); copies > 0; copies--) this.enqueue(bytes, lane);
    }
  }

  close(reason: string, holdOffMs: number): void {
    const { time } = this.network;
    if (holdOffMs > 0) this.owner.heldOffUntil.set(this.peerId, time.now() + holdOffMs);
    if (!this.isOpen) return;
    this.isOpen = false;
    this.owner.links.delete(this.peerId);
    time.after(0, () => this.owner.isUp && this.owner.events.linkClosed(this, reason));
    if (!this.network.isCut(this.owner.peerId, this.peerId)) {
      time.after(this.network.latency(), () => this.other.close('reset by the peer', 0));
    }
  }

  enqueue(bytes: Uint8Array, lane: Lane): void {
    this.lanes[lane].push({ bytes: new Uint8Array(bytes), number: this.sent++ });
    this.network.time.after(this.network.latency(), () => this.deliverOldest(lane));
  }

  private deliverOldest(lane: Lane): void {
    const { other, network } = this;
    if (!this.isOpen || !other.isOpen || !other.owner.isUp) return;
    if (network.isCut(this.owner.peerId, this.peerId)) network.time.after(500, () => this.deliverOldest(lane));
    else other.owner.events.linkMessage(other, this.takeNext(lane));
  }

  /** A bulk message never overtakes an urgent one, so where it would, the two swap their times of arrival. */
  private takeNext(lane: Lane): Uint8Array {
    const { urgent, bulk } = this.lanes;
    const isUrgent = urgent.length > 0 && (lane === 'urgent' || bulk.length === 0 || urgent[0].number < bulk[0].number);
    return (isUrgent ? urgent : bulk).shift().bytes;
  }
}

/** Stands in for libp2p: it dials allowed peers, and carries links and gossip through whatever weather is set. */
export class Network {
  weather = CALM_WEATHER;
  /** Sees every link message as it leaves. */
  onSend: (from: string, to: string, bytes: Uint8Array) => void;
  private readonly endpoints = new Map<string, Endpoint>();
  private readonly cuts = new Set<string>();

  constructor(
    readonly time: SimulatedTime,
    private readonly dice: Dice,
  ) {
    this.dialAll();
  }

  attach(peerId: string): Endpoint {
    const endpoint = new Endpoint(this, peerId);
    this.endpoints.set(peerId, endpoint);
    return endpoint;
  }

  /** Nothing passes between the two, and neither is told. Returns the repair. */
  cut(a: string, b: string): () => void {
    this.cuts.add(pairOf(a, b));
    return () => this.cuts.delete(pairOf(a, b));
  }

  isCut(a: string, b: string): boolean {
    return this.cuts.size > 0 && this.cuts.has(pairOf(a, b));
  }

  latency(): number {
    return this.dice.between(1, this.weather.maxLatencyMs);
  }

  /**
   * A real link never loses or repeats a message without closing, but only `hello` and the making of
   * correlations rely on that, so everything else is put through both.
   */
  copiesOf(bytes: Uint8Array): number {
    const copies = this.dice.chance(this.weather.loss) ? 0 : this.dice.chance(this.weather.duplication) ? 2 : 1;
    return copies !== 1 && ['supply', 'hello'].includes(typeOf(bytes)) ? 1 : copies;
  }

  gossip(author: Endpoint, bytes: Uint8Array): void {
    const reached = new Set([author]);
    for (const relay of reached) {
      for (const { other, peerId } of relay.links.values()) {
        if (other.isOpen && other.owner.isUp && !this.isCut(relay.peerId, peerId)) reached.add(other.owner);
      }
    }
    reached.delete(author);
    for (const endpoint of reached) {
      const deliver = () =>
        endpoint.isUp && endpoint.allowed.has(author.peerId) && endpoint.events.gossip(author.peerId, bytes.slice());
      for (let copies = this.copiesOf(bytes); copies > 0; copies--) this.time.after(2 * this.latency(), deliver);
    }
  }

  private dialAll(): void {
    this.time.after(DIAL_EVERY_MS, () => this.dialAll());
    const up = [...this.endpoints.values()].filter((endpoint) => endpoint.isUp);
    const welcomes = (a: Endpoint, b: Endpoint) =>
      a.allowed.has(b.peerId) && !(a.heldOffUntil.get(b.peerId) > this.time.now());
    for (const [position, a] of up.entries()) {
      for (const b of up.slice(position + 1)) {
        const isLinked = a.links.has(b.peerId) && b.links.has(a.peerId);
        if (isLinked || this.isCut(a.peerId, b.peerId) || !welcomes(a, b) || !welcomes(b, a)) continue;
        if (this.dice.chance(0.7)) this.connect(a, b);
      }
    }
  }

  private connect(a: Endpoint, b: Endpoint): void {
    const leftOver = a.links.get(b.peerId) ?? b.links.get(a.peerId);
    if (leftOver) return leftOver.close('the peer dialled again', 0);
    const ends = [new LinkEnd(this, a, b.peerId), new LinkEnd(this, b, a.peerId)];
    [ends[0].other, ends[1].other] = [ends[1], ends[0]];
    for (const end of ends) {
      end.owner.links.set(end.peerId, end);
      this.time.after(0, () => end.owner.isUp && end.owner.events.linkOpened(end));
    }
  }
}
