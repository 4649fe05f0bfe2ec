import { GossipSub, type GossipSubComponents } from '@chainsafe/libp2p-gossipsub';
import type { RPC } from '@chainsafe/libp2p-gossipsub/message';
import {
  type Connection,
  type IncomingStreamData,
  type Message,
  type StreamHandler,
  type Topology,
  TopicValidatorResult,
} from '@libp2p/interface';
import { base58 } from '@scure/base';
import { MAX_GOSSIP_BYTES, type Metrics, type Verdict } from '../../core/ports.js';
import { KeyedBuckets } from '../../util/keyed-buckets.js';
import type { Clock } from '../../../shared/clock.js';

export interface GossipOptions {
  topic: string;
  ownPeerId: string;
  clock: Clock;
  metrics: Metrics;
  isMember(peerId: string): boolean;
  deliver(author: string, message: Uint8Array): Verdict;
}

const GOSSIP_PROTOCOL = '/meshsub/1.2.0';
export const MAX_MESSAGES_PER_AUTHOR_PER_SECOND = 200;

const ED25519_PEER_ID_BYTES = 38;
const MAX_RPC_BYTES = 2 * 1024 * 1024;
const MAX_OUTBOUND_BUFFER_BYTES = 4 * 1024 * 1024;
const SEEN_TTL_MS = 30_000;
/** gossipsub's defaults are all infinite, which lets one packet of subscriptions exhaust the heap (CVE-2026-46679). */
const DECODE_LIMITS = {
  maxSubscriptions: 4,
  maxMessages: 256,
  maxIhaveMessageIDs: 256,
  maxIwantMessageIDs: 256,
  maxIdontwantMessageIDs: 256,
  maxControlMessages: 64,
  maxPeerInfos: 16,
};
const RESULTS = {
  accept: TopicValidatorResult.Accept,
  ignore: TopicValidatorResult.Ignore,
  reject: TopicValidatorResult.Reject,
} satisfies Record<Verdict, TopicValidatorResult>;

/**
 * Signed broadcasts on one topic.
 *
 * Left to itself, gossipsub keeps the first stream that it opened to a peer, even after that connection has died and
 * another has taken over. So it gets a registrar that shows it one connection a peer: the one that carries the link.
 */
export class Gossip {
  private readonly pubsub: GossipSub;
  private readonly attached = new WeakSet<Connection>();
  /** A peer may open its stream a moment before our end of the link is up. */
  private readonly earlyStreams = new WeakMap<Connection, IncomingStreamData>();
  private readonly rates: KeyedBuckets;
  private topology: Topology | undefined;
  private onStream: StreamHandler | undefined;

  constructor(
    parts: GossipSubComponents,
    private readonly options: GossipOptions,
  ) {
    this.rates = new KeyedBuckets(options.clock, MAX_MESSAGES_PER_AUTHOR_PER_SECOND, 1000);
    this.pubsub = new GossipSub(
      { ...parts, registrar: this.narrowRegistrar(parts.registrar) },
      {
        globalSignaturePolicy: 'StrictSign',
        allowedTopics: [options.topic],
        decodeRpcLimits: DECODE_LIMITS,
        maxInboundDataLength: MAX_RPC_BYTES,
        maxOutboundBufferSize: MAX_OUTBOUND_BUFFER_BYTES,
        fastMsgIdFn: (message) => this.screen(message),
        seenTTL: SEEN_TTL_MS,
        allowPublishToZeroTopicPeers: true,
        awaitRpcHandler: true,
        awaitRpcMessageHandler: true,
        batchPublish: true,
        tagMeshPeers: false,
        // Membership is the contract's to decide. Scores would mute members that share an address or are slow.
        scoreParams: { IPColocationFactorWeight: 0, behaviourPenaltyWeight: 0 },
      },
    );
    this.pubsub.multicodecs = [GOSSIP_PROTOCOL];
    this.pubsub.topicValidators.set(options.topic, (relay, message) => RESULTS[this.judge(relay.toString(), message)]);
  }

  async start(): Promise<void> {
    await this.pubsub.start();
    this.pubsub.subscribe(this.options.topic);
  }

  stop(): Promise<void> {
    return this.pubsub.stop();
  }

  attach(connection: Connection): void {
    this.attached.add(connection);
    this.topology?.onConnect?.(connection.remotePeer, connection);
    const early = this.earlyStreams.get(connection);
    this.earlyStreams.delete(connection);
    if (early) void this.onStream?.(early);
  }

  detach(connection: Connection): void {
    this.attached.delete(connection);
    this.topology?.onDisconnect?.(connection.remotePeer);
  }

  /** False once gossipsub has dropped the peer, which it does silently after an oversized packet. */
  reaches(peerId: string): boolean {
    const isSubscribed = this.pubsub.getSubscribers(this.options.topic).some((peer) => peer.toString() === peerId);
    return isSubscribed && this.pubsub.streamsOutbound.has(peerId);
  }

  async publish(message: Uint8Array): Promise<void> {
    if (message.length > MAX_GOSSIP_BYTES) throw new Error(`A broadcast of ${message.length} bytes is too large.`);
    await this.pubsub.publish(this.options.topic, message);
  }

  private narrowRegistrar(registrar: GossipSubComponents['registrar']): GossipSubComponents['registrar'] {
    return {
      getProtocols: () => registrar.getProtocols(),
      getHandler: (protocol) => registrar.getHandler(protocol),
      getTopologies: () => [],
      handle: (protocol, handler, options) => {
        this.onStream = handler;
        return registrar.handle(protocol, (incoming) => this.admit(incoming), options);
      },
      unhandle: (protocol) => registrar.unhandle(protocol),
      register: (protocol, topology) => {
        this.topology = topology;
        return Promise.resolve(protocol);
      },
      unregister: () => (this.topology = undefined),
    };
  }

  private admit(incoming: IncomingStreamData): void {
    if (this.attached.has(incoming.connection)) void this.onStream?.(incoming);
    else this.earlyStreams.set(incoming.connection, incoming);
  }

  /**
   * Runs before gossipsub parses a key or checks a signature; throwing drops the message. gossipsub does not tie an
   * RSA author to the key in its message (CVE-2026-86038), but members' ids are Ed25519 keys, which it does compare.
   * The result names the message, so that copies relayed by other peers are not verified again.
   */
  private screen({ from, data, signature }: RPC.Message): string {
    const author = from?.length === ED25519_PEER_ID_BYTES ? base58.encode(from) : '';
    // Peers relay our own broadcasts back to us, which is no fault to count.
    if (author === this.options.ownPeerId) throw new Error('own');
    if (!this.options.isMember(author)) this.drop('non-member');
    if ((data?.length ?? 0) > MAX_GOSSIP_BYTES) this.drop('oversized');
    if (signature?.length !== 64) this.drop('malformed');
    return author + Buffer.from(signature).toString('base64');
  }

  private drop(reason: string): never {
    this.options.metrics.count('messages_dropped_total', { reason });
    throw new Error(reason);
  }

  /** An author's rate is counted for each relay, or a member could use it up by replaying that author's old messages. */
  private judge(relay: string, message: Message): Verdict {
    if (message.type !== 'signed') return 'reject';
    const author = message.from.toString();
    if (this.rates.spend(`${author} ${relay}`) === 0) return this.options.deliver(author, message.data);
    this.options.metrics.count('messages_dropped_total', { reason: 'flood' });
    return 'ignore';
  }
}
