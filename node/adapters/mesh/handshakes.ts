import type { MultiaddrConnection } from '@libp2p/interface';
import type { Metrics } from '../../core/ports.js';
import type { Clock } from '../../../shared/clock.js';
import { mostCrowding, networkOf } from './ip-prefix.js';

/** A member dials one address at a time. The second slot is for a retry that overtakes a dead socket. */
export const HANDSHAKES_PER_MEMBER = 2;
/** The slots that anybody may use. */
export const MAX_HANDSHAKES = 128;
/** A caller's 32 bytes cost us three key exchanges and a signature, so the common slots are rationed in time too. */
export const MAX_HANDSHAKES_PER_SECOND = 100;
/** Past that rate each network still gets one handshake, so that a few busy ones cannot shut out the rest. */
export const MAX_NETWORKS_PER_SECOND = 256;

export interface HandshakeOptions {
  clock: Clock;
  metrics: Metrics;
  /** The peer ids of the members that are known to call from this IP address. */
  membersAt(ip: string): string[];
}

interface Handshake {
  socket: MultiaddrConnection;
  network: string;
  /** Whose slot it has, unless a common one. The address is only a hint: Noise decides who gets in. */
  member: string | undefined;
}

/**
 * Decides which incoming sockets may shake hands, before anything proves who is calling.
 *
 * Each member has slots of its own, which only callers from its addresses can take. The slots belong to the member
 * and not to the address, so members behind one address have theirs each, and listing many addresses gains nothing.
 * Everybody else shares the common slots. There a newcomer displaces a waiting socket, since a rule that turned
 * newcomers away would let idle sockets keep out a member that calls from an address which we do not know.
 */
export class Handshakes {
  private underWay: Handshake[] = [];
  private second = { since: -Infinity, handshakes: 0, networks: new Set<string>() };

  constructor(private readonly options: HandshakeOptions) {}

  admit(socket: MultiaddrConnection): boolean {
    // libp2p reports the end of a handshake only on the socket's timeline. Reading it there, no path can leak a slot.
    this.underWay = this.underWay.filter(({ socket: { timeline } }) => !timeline.upgraded && !timeline.close);
    const ip = socket.remoteAddr.nodeAddress().address;
    const network = networkOf(ip);
    const member = this.options.membersAt(ip).find((id) => this.slotsOf(id).length < HANDSHAKES_PER_MEMBER);
    if (member === undefined && !this.takeRation(network)) {
      this.countDrop();
      return false;
    }
    this.underWay.push({ socket, network, member });
    const common = this.slotsOf(undefined);
    if (common.length > MAX_HANDSHAKES) {
      this.countDrop();
      mostCrowding(common)?.socket.abort(new Error('too many handshakes'));
    }
    return true;
  }

  private slotsOf(member: string | undefined): Handshake[] {
    return this.underWay.filter((handshake) => handshake.member === member);
  }

  /** No `TokenBucket`: the ration depends on which networks have had a handshake in the same second. */
  private takeRation(network: string): boolean {
    const now = this.options.clock.now();
    if (now - this.second.since >= 1000) this.second = { since: now, handshakes: 0, networks: new Set() };
    const { handshakes, networks } = this.second;
    const isFirstOfNetwork = !networks.has(network) && networks.size < MAX_NETWORKS_PER_SECOND;
    if (handshakes >= MAX_HANDSHAKES_PER_SECOND && !isFirstOfNetwork) return false;
    this.second.handshakes++;
    networks.add(network);
    return true;
  }

  private countDrop(): void {
    this.options.metrics.count('messages_dropped_total', { reason: 'handshakes' });
  }
}
