import type { ChainView } from './chain-view.js';
import type { Log, Metrics, Verdict } from './ports.js';
import type { Clock } from '../../shared/clock.js';
import type { JobQueue, SigningSource } from './signing/source.js';

/** The member that a message came from, as the transport authenticated it. */
export interface MessageAuthor {
  peerId: string;
  accountId: string;
}

/** A handler checks the body as outside data. It must not throw. */
export interface ChannelHandlers {
  gossip?(from: MessageAuthor, body: Uint8Array): Verdict;
  direct?(from: MessageAuthor, body: Uint8Array): void;
}

/** An extension's own messages. Delivery is at best effort, and a body that is too long throws. */
export interface Channel {
  /** To every peer. */
  publish(body: Uint8Array): void;
  /** To one peer, in order, behind the node's urgent traffic. False if there is no link. */
  send(peerId: string, body: Uint8Array): boolean;
}

/** What a node offers to a service that lives beside the signing path. */
export interface ExtensionHost {
  readonly view: Pick<ChainView, 'height' | 'state' | 'error'>;
  readonly clock: Clock;
  readonly log: Log;
  readonly metrics: Metrics;
  /** The peers whose links are healthy. */
  linkedPeers(): MessageAuthor[];
  /** At most one source for each purpose. */
  addSource(source: SigningSource): JobQueue;
  openChannel(name: string, handlers: ChannelHandlers): Channel;
}

export interface NodeExtension {
  /** Called once, when the node has first read the contract. */
  attach(host: ExtensionHost): void;
  /** Called at each final block, after the view has moved. */
  followBlock?(): void;
}
