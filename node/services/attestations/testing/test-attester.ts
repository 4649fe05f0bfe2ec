import { secp256k1 } from '@noble/curves/secp256k1.js';
import { onTestFinished } from 'vitest';
import { encodePublicKey } from '../../../../shared/keys.js';
import { eventually } from '../../../../shared/testing/eventually.js';
import { messageBody, vaa } from '../../../../shared/wormhole/vaa.js';
import { parseSettings } from '../../../adapters/home/settings.js';
import { startHttpServer } from '../../../adapters/status/http.js';
import { PrometheusMetrics } from '../../../adapters/status/prometheus.js';
import { tempFolder } from '../../../testing/temp-folder.js';
import { reference } from '../reference.js';
import { startService } from '../service.js';
import { decodeNote, encodeNote } from '../wire.js';
import { CORE, EMITTER } from './scripted-evm.js';

export const GUARDIAN_KEY = new Uint8Array(32).fill(9);
const EMPTY_PAGE = { vaas: [], bookmark: { journal: '00'.repeat(16), next: 0 }, hasMore: false };

/** r ‖ s ‖ recovery id. */
export function signDigest(digest: Uint8Array, key = GUARDIAN_KEY) {
  const [recoveryId, ...rest] = secp256k1.sign(digest, key, { prehash: false, format: 'recovered' });
  return Uint8Array.of(...rest, recoveryId);
}

/** Ten times as fast as the real one. */
const clock = {
  now: () => performance.now() * 10,
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs / 10);
    return () => clearTimeout(timer);
  },
};

/** The real service on a real store and port. The test stands in for the signing path, the contract and the mesh. */
export class TestAttester {
  peerId = `peer${Math.random()}`;
  accountId = 'node.test.near';
  /** Linked both ways. Without any, one peer with an empty journal answers. */
  peers: TestAttester[] = [];
  jobs = new Set<any>();
  logs = [];
  metrics = new PrometheusMetrics();
  view = {
    height: 1,
    state: {
      participants: [{}, {}, {}],
      domains: [{ id: 3, public_key: encodePublicKey('Secp256k1', secp256k1.getPublicKey(GUARDIAN_KEY)) }],
      settings: { watched_chains: [{ wormhole_chain_id: 2, evm_chain_id: 1, core_contract: CORE }] },
    },
  };
  home;
  service;
  source;
  handlers;
  http;

  static async start(evm?, { home = tempFolder(), chain = {}, section = {}, clock: ownClock = clock } = {}) {
    const node = Object.assign(new TestAttester(), { home });
    const chains = evm ? [{ wormhole_chain_id: 2, url: evm.url, poll_interval_ms: 10, ...chain }] : [];
    const record = (fields, message) => node.logs.push({ ...fields, message });
    const log = { debug: record, info: record, warn: record, error: record };
    const settings = (schema) => parseSettings(schema, { chains, ...section }, 'config.toml');
    node.service = await startService({ home, settings, registry: node.metrics.registry } as any);
    node.http = await startHttpServer({ host: '127.0.0.1', port: 0, setting: '', routes: node.service.routes, log });
    onTestFinished(() => node.stop());
    node.service.extension.attach({ view: node.view, clock: ownClock, log, metrics: node.metrics, ...node.#seams() });
    node.advance(0);
    return node;
  }

  #seams() {
    const silentPeer = { peerId: 'silent', accountId: 'silent.test.near' };
    const send = (peerId, body) => {
      const peer = this.peers.find((one) => one.peerId === peerId);
      if (peer) setImmediate(() => peer.handlers.direct(this, body));
      else if (decodeNote(body).TAG === 'ask')
        this.handlers.direct(silentPeer, encodeNote({ TAG: 'page', data: EMPTY_PAGE }));
    };
    const publish = (body) => this.peers.forEach((peer) => peer.handlers.gossip(this, body));
    return {
      linkedPeers: () => (this.peers.length > 0 ? this.peers : [silentPeer]),
      addSource: (source) => {
        this.source = source;
        return { add: (job) => this.jobs.add(job), withdraw: (job) => this.jobs.delete(job) };
      },
      openChannel: (_name, handlers) => {
        this.handlers = handlers;
        return { send, publish };
      },
    };
  }

  link(other: TestAttester) {
    this.peers.push(other);
    other.peers.push(this);
  }

  advance(blocks: number) {
    this.view.height += blocks;
    this.service.extension.followBlock();
  }

  /** The sequences of the messages on offer. */
  get offered() {
    return [...this.jobs].map((job) => Number(reference.decode(job.reference).id.sequence));
  }

  sign(jobs = [...this.jobs]) {
    for (const job of jobs) {
      this.jobs.delete(job);
      job.onSigned([signDigest(job.items[0].payload)]);
    }
  }

  fetch(path: string, method = 'GET') {
    return fetch(this.http.url + path, { method });
  }

  async served(sequence: number) {
    const { vaaBytes } = await (await this.fetch(`/v1/signed_vaa/2/${EMITTER}/${sequence}`)).json();
    const parsed = vaaBytes && vaa.decode(Buffer.from(vaaBytes, 'base64'));
    return parsed && { ...parsed, ...messageBody.decode(parsed.body) };
  }

  async metric(name: string, labels = {}) {
    const { values } = await this.metrics.registry.getSingleMetric(`quorumsig_${name}`).get();
    return values.find((one) => Object.entries(labels).every(([key, value]) => one.labels[key] === value))?.value;
  }

  /** Waits until every block of `evm` has been read. */
  readAll(evm) {
    return eventually(async () => {
      const head = Number(evm.blocks.at(-1).timestamp);
      if ((await this.metric('attestation_head_timestamp_seconds')) !== head) throw new Error('An older head.');
      for (const level of ['latest', 'safe', 'finalized']) {
        if ((await this.metric('attestation_lag_blocks', { level })) !== 0) throw new Error(`Behind ${level}.`);
      }
    });
  }

  async stop() {
    const { service, http } = this;
    this.http = undefined;
    for (const peer of this.peers) peer.peers = peer.peers.filter((one) => one !== this);
    if (http) await Promise.all([http.close(), service.stop()]);
  }
}
