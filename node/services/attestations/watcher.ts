import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../shared/errors.js';
import { readEventData } from '../../../shared/wormhole/event.js';
import { formatId } from '../../../shared/wormhole/vaa.js';
import type { Log } from '../../core/ports.js';
import type { Backlog } from './backlog.js';
import type { BlockTag } from '../../adapters/evm-rpc.js';
import type { Heads, Moment } from './moment.js';
import { levelOf, LEVELS, type Observation } from './observation.js';
import type { Observer } from './observer.js';
import { Pager } from './pager.js';
import type { ChainSettings } from './settings.js';
import type { VaaStore } from './store.js';
import { Trail } from './trail.js';

/** Operators start watching at different times. Each looks this far back, so that they begin with the same messages. */
const FIRST_LOOK_BACK_BLOCKS = 1000;
const MAX_PARALLEL_READS = 8;

export interface WatcherOptions {
  observer: Observer;
  backlog: Backlog;
  store: VaaStore;
  settings: ChainSettings;
  log: Log;
  onSkipped(): void;
}

type Trails = Record<BlockTag, Trail>;

/**
 * Finds one chain's messages. It follows each of the three heads on a trail of its own, so a message waits for its
 * consistency level on the chain and not in memory. The finalized trail takes messages of every level, and so makes
 * up for whatever a reorg hid from the other two. Only its position is stored.
 */
export class Watcher {
  readonly #options: WatcherOptions;
  readonly #pager: Pager;
  readonly #cursorName: string;
  readonly #stopped = new AbortController();
  readonly #running: Promise<void>;
  #trails: Trails | undefined;
  heads: Heads | undefined;
  /** Why the last poll failed, if it did. */
  trouble: string | undefined;

  constructor(options: WatcherOptions) {
    const { wormhole_chain_id: id, evm_chain_id: evmId, core_contract: core } = options.observer.chain;
    this.#options = options;
    this.#pager = new Pager(options.settings.max_block_range);
    this.#cursorName = `${id}/${evmId}/${core}/${options.settings.start_block ?? ''}`;
    this.#running = this.#run();
  }

  /** How many blocks under that head are still to be read. */
  lag(level: BlockTag): number | undefined {
    const { heads } = this;
    return heads && this.#trails && Math.max(0, heads[level].number - positionOf(this.#trails, level, heads));
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    this.#options.observer.rpc.close();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopped;
    while (!signal.aborted) {
      const hasMore = await this.#poll().catch((error: unknown) => void this.#report(messageOf(error)));
      if (!hasMore) await sleep(this.#options.settings.poll_interval_ms, undefined, { signal }).catch(() => undefined);
    }
  }

  #report(trouble: string | undefined): void {
    const { log, settings } = this.#options;
    const chain = settings.wormhole_chain_id;
    if (this.#stopped.signal.aborted || trouble === this.trouble) return;
    if (trouble === undefined) log.info({ chain }, 'A watched chain can be read again');
    else if (this.trouble === undefined) log.warn({ chain, reason: trouble }, 'A watched chain cannot be read');
    this.trouble = trouble;
  }

  /** Takes one step on each trail, and says whether more are due at once. */
  async #poll(): Promise<boolean> {
    const { observer, backlog, store } = this.#options;
    const moment = await observer.now();
    const { latest } = (this.heads = moment.heads);
    const trails = (this.#trails ??= this.#startTrails(moment.heads));
    // A restart reads again from the first message that has no VAA yet.
    await store.advanceCursor(this.#cursorName, Math.min(trails.finalized.position, backlog.oldestFinalBlock - 1));

    let hasMore = false;
    for (const level of LEVELS) hasMore = (await this.#step(trails, level, moment)) || hasMore;
    const next = trails.finalized.position + 1;
    if (latest.number < next - 1) {
      throw new Error(
        `The RPC is at block ${latest.number}, and ${next} is due. If the chain was reset, set start_block.`,
      );
    }
    this.#report(undefined);
    return hasMore;
  }

  #startTrails({ finalized }: Heads): Trails {
    const { store, settings } = this.#options;
    const first = settings.start_block ?? Math.max(0, finalized.number - FIRST_LOOK_BACK_BLOCKS);
    const start = store.cursor(this.#cursorName) ?? first - 1;
    return { finalized: new Trail(start, true), safe: new Trail(start, false), latest: new Trail(start, false) };
  }

  async #step(trails: Trails, level: BlockTag, moment: Moment): Promise<boolean> {
    const { observer, backlog } = this.#options;
    const trail = trails[level];
    const head = moment.heads[level];
    const from = positionOf(trails, level, moment.heads) + 1;
    const to = Math.min(head.number, from + this.#pager.blocks - 1);
    const mayRead = from <= to && backlog.hasRoom;
    // The new anchor is read before the old one is checked, or a reorg between the two would go unnoticed.
    const anchor = mayRead && to < head.number ? await observer.rpc.header(to) : head;
    if (await trail.retreat(observer.rpc, head)) {
      backlog.discard((one) => finderOf(one) === level && one.blockNumber > trail.position);
      return true;
    }
    if (!mayRead || !anchor) return false;

    try {
      await this.#readPage(level, moment, from, to);
    } catch (error) {
      if (this.#pager.noteFailure(to - from + 1)) return true;
      throw error;
    }
    this.#pager.noteSuccess();
    trail.extend(anchor);
    // What was seen early in these blocks, and not again just now, was on a fork.
    if (level === 'finalized') backlog.discard((one) => one.reached !== 'finalized' && one.blockNumber <= to);
    return to < head.number;
  }

  /** Logs only point at transactions. What is signed comes from their receipts. */
  async #readPage(level: BlockTag, moment: Moment, from: number, to: number): Promise<void> {
    const { observer } = this.#options;
    const logs = await observer.rpc.messageLogs(observer.chain.core_contract, from, to);
    const due = logs.filter(
      ({ data }) => level === 'finalized' || levelOf(readEventData(data)?.consistencyLevel ?? 0) === level,
    );
    const transactions = [...new Set(due.map((log) => log.transactionHash))];
    for (let start = 0; start < transactions.length; start += MAX_PARALLEL_READS) {
      const some = transactions.slice(start, start + MAX_PARALLEL_READS);
      const found = await Promise.all(some.map((transaction) => this.#readTransaction(level, moment, transaction)));
      await this.#options.backlog.add(found.flat());
    }
  }

  async #readTransaction(level: BlockTag, moment: Moment, transaction: string): Promise<Observation[]> {
    const { log, settings } = this.#options;
    const found = await moment.read(transaction);
    const observations: Observation[] = [];
    for (const one of Array.isArray(found) ? found : [found]) {
      if (!('refused' in one)) observations.push(one);
      else if (one.refused === 'for-now') {
        // A message that is not due is left to a later trail. If there is none, the page must be read again.
        if (level === 'finalized' || !('id' in one)) throw new Error(`Cannot read ${transaction}: ${one.reason}.`);
      } else if (level === 'finalized') {
        const message = 'id' in one ? formatId(one.id) : undefined;
        log.warn({ chain: settings.wormhole_chain_id, transaction, message, reason: one.reason }, 'Skipped a message');
        this.#options.onSkipped();
      }
    }
    return observations;
  }
}

/** Finalized blocks are the finalized trail's alone. */
function positionOf(trails: Trails, level: BlockTag, heads: Heads): number {
  const { position } = trails[level];
  return level === 'finalized' ? position : Math.max(position, heads.finalized.number);
}

/** The trail that would find a message again. */
function finderOf({ reached, wanted }: Observation): BlockTag {
  return reached === 'finalized' ? reached : wanted;
}
