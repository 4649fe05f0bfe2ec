import type { Connection, Stream } from '@libp2p/interface';
import { multiaddr } from '@multiformats/multiaddr';
import { messageOf } from '../../../shared/errors.js';
import type { Log, Metrics, TransportEvents } from '../../core/ports.js';
import type { Cancel, Clock } from '../../../shared/clock.js';
import { parseTcpAddress } from './address.js';
import type { Gossip } from './gossip.js';
import { HANDSHAKE_TIMEOUT_MS, type Host } from './host.js';
import { LINK_PROTOCOL, Libp2pPeerStream } from './peer-stream.js';
import { Whereabouts } from './whereabouts.js';

export interface PeerContext {
  host: Host;
  gossip: Gossip;
  events: TransportEvents;
  clock: Clock;
  log: Log;
  metrics: Metrics;
}

const FIRST_REDIAL_MS = 100;
const LONGEST_REDIAL_MS = 4_000;
/** A link that lasted this long was sound, and its end starts the back-off afresh. */
const SOUND_LINK_MS = 10_000;
const GOSSIP_CHECK_MS = 10_000;
/** Connections that wait for the peer to open the link. An honest peer causes two: its own and ours. */
export const MAX_SPARE_CONNECTIONS = 2;

/**
 * Keeps one link open to one peer. Both ends dial, so the link comes up as soon as the later of the two starts, and
 * also when only one can be reached. The end with the lower peer id keeps the first connection and opens the link on it.
 */
export class PeerDialer {
  readonly whereabouts: Whereabouts;
  private addresses: readonly string[] = [];
  private readonly picksConnection: boolean;
  private picked: Connection | undefined;
  private link: Libp2pPeerStream | undefined;
  private linkOpenedAt = 0;
  private dialling: AbortController | undefined;
  /** The next dial while there is no link, and the next look at gossip while there is one. */
  private cancelTimer: Cancel | undefined;
  private failures = 0;
  private heldOffUntil = -Infinity;
  private stopped = false;

  constructor(
    readonly id: string,
    private readonly context: PeerContext,
  ) {
    this.picksConnection = context.host.peerId.toString() < id;
    this.whereabouts = new Whereabouts(context.clock);
  }

  get isWelcome(): boolean {
    return !this.stopped && this.context.clock.now() >= this.heldOffUntil;
  }

  setAddresses(addresses: readonly string[]): void {
    const parsed = addresses.flatMap((address) => parseTcpAddress(address) ?? []);
    const dialable = parsed.map((address) => address.multiaddr);
    if (dialable.join() === this.addresses.join()) return;
    this.addresses = dialable;
    this.whereabouts.setHosts(parsed.map(({ host }) => host));
    this.failures = 0;
    if (!this.link) this.dialAfter(0);
  }

  stop(reason: string): void {
    this.stopped = true;
    this.cancelTimer?.();
    this.dialling?.abort();
    this.link?.close(reason, 0);
    this.dropConnections();
  }

  connected(connection: Connection): void {
    if (!this.isWelcome) return connection.abort(new Error('not welcome'));
    if (connection.direction === 'inbound') this.whereabouts.calledFrom(connection.remoteAddr.nodeAddress().address);
    if (!this.picksConnection) return this.awaitLink(connection);
    // Should the picked one be dead, the node closes its link after a few unanswered pings.
    if (this.picked?.status === 'open') return connection.abort(new Error('spare connection'));
    this.picked = connection;
    connection.newStream(LINK_PROTOCOL, { signal: AbortSignal.timeout(HANDSHAKE_TIMEOUT_MS) }).then(
      (stream) => this.open(connection, stream),
      (error: Error) => connection.abort(error),
    );
  }

  linkOffered(connection: Connection, stream: Stream): void {
    if (this.picksConnection || this.link?.connection === connection) {
      return connection.abort(new Error('unexpected link'));
    }
    this.link?.close('the peer connected anew', 0);
    this.dropConnections(connection);
    // The end of the old link, and of its gossip streams, is reported in this turn of the event loop.
    setImmediate(() => this.open(connection, stream));
  }

  private awaitLink(connection: Connection): void {
    // Without this bound, one member could fill the host with connections and leave no room for the others.
    const older = this.connections().filter(
      (other) => other.status === 'open' && other !== connection && other !== this.link?.connection,
    );
    if (older.length >= MAX_SPARE_CONNECTIONS) older[0]?.abort(new Error('too many connections'));
    setTimeout(() => {
      if (this.link?.connection !== connection) connection.abort(new Error('no link was opened'));
    }, HANDSHAKE_TIMEOUT_MS).unref();
  }

  private connections(): Connection[] {
    return this.context.host.getConnections().filter(({ remotePeer }) => remotePeer.toString() === this.id);
  }

  private dropConnections(except?: Connection): void {
    for (const connection of this.connections()) if (connection !== except) connection.abort(new Error('superseded'));
  }

  private open(connection: Connection, stream: Stream): void {
    if (!this.isWelcome || this.link || connection.status !== 'open') return connection.abort(new Error('superseded'));
    const { events, gossip, metrics, clock } = this.context;
    const link = new Libp2pPeerStream(connection, stream, {
      metrics,
      received: (from, message) => events.linkMessage(from, message),
      ended: (ended, reason, holdOffMs) => this.linkEnded(ended, reason, holdOffMs),
    });
    this.link = link;
    this.linkOpenedAt = clock.now();
    this.watchGossip(link);
    gossip.attach(connection);
    link.start();
    events.linkOpened(link);
  }

  private watchGossip(link: Libp2pPeerStream): void {
    this.setTimer(GOSSIP_CHECK_MS, () => {
      if (this.context.gossip.reaches(this.id)) this.watchGossip(link);
      else link.close('gossip with the peer has stopped', 0);
    });
  }

  private linkEnded(link: Libp2pPeerStream, reason: string, holdOffMs: number): void {
    const { events, gossip, clock } = this.context;
    this.link = undefined;
    this.heldOffUntil = clock.now() + holdOffMs;
    if (clock.now() - this.linkOpenedAt >= SOUND_LINK_MS) this.failures = 0;
    gossip.detach(link.connection);
    queueMicrotask(() => events.linkClosed(link, reason));
    this.dialAfter(this.nextBackOff());
  }

  private nextBackOff(): number {
    const longest = Math.min(FIRST_REDIAL_MS * 2 ** this.failures++, LONGEST_REDIAL_MS);
    return longest * (0.5 + Math.random() / 2);
  }

  private setTimer(delayMs: number, callback: () => void): void {
    this.cancelTimer?.();
    if (!this.stopped) this.cancelTimer = this.context.clock.after(delayMs, callback);
  }

  private dialAfter(delayMs: number): void {
    this.setTimer(Math.max(delayMs, this.heldOffUntil - this.context.clock.now()), () => void this.dial());
  }

  private async dial(): Promise<void> {
    if (this.dialling) return;
    // The peer will be dialling too, so this is when its addresses matter.
    void this.whereabouts.refresh();
    for (const address of this.addresses) {
      if (!this.isWelcome || this.connections().some(({ status }) => status === 'open')) break;
      await this.dialAddress(address);
    }
    // A connection is not yet a link, so the timer runs until `open` replaces it.
    if (!this.link) this.dialAfter(this.nextBackOff());
  }

  private async dialAddress(address: string): Promise<void> {
    const dialling = (this.dialling = new AbortController());
    const cancelDeadline = this.context.clock.after(HANDSHAKE_TIMEOUT_MS, () => dialling.abort());
    try {
      await this.context.host.dial(multiaddr(`${address}/p2p/${this.id}`), { signal: dialling.signal });
    } catch (error) {
      this.context.log.debug({ peerId: this.id, address, reason: messageOf(error) }, 'A dial failed');
    } finally {
      cancelDeadline();
      this.dialling = undefined;
    }
  }
}
