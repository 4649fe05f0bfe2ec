import type { ExtensionHost } from '../../core/extension.js';
import { ATTESTATION_DOMAIN } from '../../../shared/contract/domains.js';
import type { Job, JobQueue } from '../../core/signing/source.js';
import { BUSY_LEADER_BLOCKS, TAKE_OVER_BLOCKS } from '../../core/signing/leader-schedule.js';
import { reference } from './reference.js';
import { itemOf } from './guardian.js';
import type { Observation } from './observation.js';
import type { VaaStore } from './store.js';

/** Past either limit the watcher reads no further page, and the rest of a flood waits on its own chain. */
export const MAX_WAITING_MESSAGES = 1024;
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
/** Signing shares its correlations and its thread with `sign`, which waits for at most this many of a chain's messages. */
export const MAX_OFFERED = 32;
const LOGS_PER_SCHEDULE = 16;
const MAX_REST_BLOCKS = 3000;

export interface BacklogOptions {
  view: ExtensionHost['view'];
  queue: JobQueue;
  store: VaaStore;
  /** False until the peers have passed on what they signed without this node. */
  hasCaughtUp(): boolean;
  onSigned(observation: Observation, signature: Uint8Array): void;
  /** The reason names the member. */
  onRefused(observation: Observation, reason: string): void;
}

interface Entry {
  observation: Observation;
  /** No other node is expected to hold it, so this one does not wait for its turn. */
  isOwn: boolean;
  offers: number;
  restsUntil: number;
}

/** One chain's observed messages that have no VAA yet. The oldest few are on offer to the signing path. */
export class Backlog {
  readonly #options: BacklogOptions;
  /** By digest. */
  readonly #entries = new Map<string, Entry>();
  readonly #offers = new Map<Entry, { job: Job; endsAt: number }>();
  #bytes = 0;
  #closed = false;

  constructor(options: BacklogOptions) {
    this.#options = options;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** How many messages have been through every leader's turn without a signature. */
  get stuck(): number {
    return [...this.#entries.values()].filter(({ restsUntil }) => restsUntil > 0).length;
  }

  get hasRoom(): boolean {
    return this.#options.hasCaughtUp() && this.size < MAX_WAITING_MESSAGES && this.#bytes < MAX_WAITING_BYTES;
  }

  get oldestFinalBlock(): number {
    let oldest = Infinity;
    for (const { observation } of this.#entries.values()) {
      if (observation.reached === 'finalized') oldest = Math.min(oldest, observation.blockNumber);
    }
    return oldest;
  }

  get(digest: string): Observation | undefined {
    return this.#entries.get(digest)?.observation;
  }

  async add(observations: readonly Observation[], { isOwn = false } = {}): Promise<void> {
    if (this.#closed) return;
    for (const observation of observations) {
      const known = this.#entries.get(observation.digest);
      if (!known) {
        this.#entries.set(observation.digest, { observation, isOwn, offers: 0, restsUntil: 0 });
        this.#bytes += observation.body.length;
      } else if (known.observation.reached !== 'finalized') known.observation = observation;
    }
    await this.settle(observations.map(({ digest }) => digest));
  }

  /** Lets go of those of `digests` that have a VAA now. */
  async settle(digests: readonly string[]): Promise<void> {
    const { store } = this.#options;
    const signed = digests
      .flatMap((digest) => this.#entries.get(digest) ?? [])
      .filter((entry) => store.has(entry.observation.digest));
    for (const entry of signed) this.#remove(entry);
    this.#offerMore();
    for (const { observation } of signed) await store.prefer(observation);
  }

  discard(isGone: (observation: Observation) => boolean): void {
    for (const entry of this.#entries.values()) if (isGone(entry.observation)) this.#remove(entry);
  }

  /** Withdraws everything, and takes nothing from a read that is still under way. */
  close(): void {
    this.#closed = true;
    this.discard(() => true);
  }

  /** A message that too few members see rests for longer each time, so that it cannot hold up the others. */
  followBlock(): void {
    const { height } = this.#options.view;
    for (const [entry, { endsAt }] of this.#offers) {
      if (height < endsAt) continue;
      this.#withdraw(entry);
      entry.restsUntil = height + Math.min(this.#offerBlocks * 2 ** (entry.offers - 1), MAX_REST_BLOCKS);
      this.#entries.delete(entry.observation.digest);
      this.#entries.set(entry.observation.digest, entry);
    }
    this.#offerMore();
  }

  /** Long enough for the last member in the order of leaders to have its turn. */
  get #offerBlocks(): number {
    return BUSY_LEADER_BLOCKS + TAKE_OVER_BLOCKS * (this.#options.view.state.participants.length + 1);
  }

  #offerMore(): void {
    const { view, queue } = this.#options;
    for (const entry of this.#entries.values()) {
      if (this.#offers.size >= MAX_OFFERED) return;
      if (this.#offers.has(entry) || entry.restsUntil > view.height) continue;
      const job = this.#jobFor(entry);
      entry.offers++;
      this.#offers.set(entry, { job, endsAt: view.height + this.#offerBlocks });
      queue.add(job);
    }
  }

  #jobFor({ observation, isOwn }: Entry): Job {
    const { id, blockNumber, logIndex } = observation;
    return {
      // A busy block has many leader schedules, which spreads it over the leaders and keeps each share small.
      scheduleKey: isOwn ? undefined : `${id.emitterChain}/${blockNumber}/${Math.floor(logIndex / LOGS_PER_SCHEDULE)}`,
      domainId: ATTESTATION_DOMAIN,
      reference: reference.encode(observation),
      items: [itemOf(observation)],
      onSigned: ([signature]) => signature && this.#options.onSigned(observation, signature),
      onRefused: (_accountId, reason) => this.#options.onRefused(observation, reason),
    };
  }

  #withdraw(entry: Entry): void {
    const offer = this.#offers.get(entry);
    if (offer) this.#options.queue.withdraw(offer.job);
    this.#offers.delete(entry);
  }

  #remove(entry: Entry): void {
    this.#withdraw(entry);
    if (this.#entries.delete(entry.observation.digest)) this.#bytes -= entry.observation.body.length;
  }
}
