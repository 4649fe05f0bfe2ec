import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../shared/errors.js';
import { readEventData } from '../../../shared/wormhole/event.js';
import { formatId } from '../../../shared/wormhole/vaa.js';
import type { Log } from '../../core/ports.js';
import type { Backlog } from './backlog.js';
import type { BlockTag } from '../../adapters/evm-rpc.js';
import type { Heads, EvmView } from './evm-view.js';
import { levelOf, LEVELS, type Observation } from './observation.js';
import type { Observer } from './observer.js';
import { Pager } from './pager.js';
import type { ChainSettings } from './settings.js';
import type { VaaStore } from './store.js';
import { BlockCursor } from './block-cursor.js';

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

type Cursors = Record<BlockTag, BlockCursor>;

/**
 * Finds one chain's messages. It follows each of the three heads on a cursor of its own, so a message waits for its
 * consistency level on the chain and not in memory. The finalized cursor takes messages of every level, and so makes
 * up for whatever a reorg hid from the other two. Only its position is stored.
 */
export class Watcher {
  readonly #options: WatcherOptions;
  readonly #pager: Pager;
  readonly #cursorName: string;
  readonly #stopped = new AbortController();
  readonly #running: Promise<void>;
  #cursors: Cursors | undefined;
  heads: Heads | undefined;
  /** Why the last poll failed, if it did. */
  error: string | undefined;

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
    return heads && this.#cursors && Math.max(0, heads[level].number - positionOf(this.#cursors, level, heads));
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

  #report(error: string | undefined): void {
    const { log, settings } = this.#options;
    const chain = settings.wormhole_chain_id;
    if (this.#stopped.signal.aborted || error === this.error) return;
    if (error === undefined) log.info({ chain }, 'A watched chain can be read again');
    else if (this.error === undefined) log.warn({ chain, reason: error }, 'A watched chain cannot be read');
    this.error = error;
  }

  /** Takes one step on each cursor, and says whether more are due at once. */
  async #poll(): Promise<boolean> {
    const { observer, backlog, store } = this.#options;
    const view = await observer.now();
    const { latest } = (this.heads = view.heads);
    const cursors = (this.#cursors ??= this.#startCursors(view.heads));
    // A restart reads again from the first message that has no VAA yet.
    await store.advanceCursor(this.#cursorName, Math.min(cursors.finalized.position, backlog.oldestFinalBlock - 1));

    let hasMore = false;
    for (const level of LEVELS) hasMore = (await this.#step(cursors, level, view)) || hasMore;
    const next = cursors.finalized.position + 1;
    if (latest.number < next - 1) {
      throw new Error(
        `The RPC is at block ${latest.number}, and ${next} is due. If the chain was reset, set start_block.`,
      );
    }
    this.#report(undefined);
    return hasMore;
  }

  #startCursors({ finalized }: Heads): Cursors {
    const { store, settings } = this.#options;
    const first = settings.start_block ?? Math.max(0, finalized.number - FIRST_LOOK_BACK_BLOCKS);
    const start = store.cursor(this.#cursorName) ?? first - 1;
    return {
      finalized: new BlockCursor(start, true),
      safe: new BlockCursor(start, false),
      latest: new BlockCursor(start, false),
    };
  }

  async #step(cursors: Cursors, level: BlockTag, view: EvmView): Promise<boolean> {
    const { observer, backlog } = this.#options;
    const cursor = cursors[level];
    const head = view.heads[level];
    const from = positionOf(cursors, level, view.heads) + 1;
    const to = Math.min(head.number, from + this.#pager.blocks - 1);
    const mayRead = from <= to && backlog.hasRoom;
    // The new anchor is read before the old one is checked, or a reorg between the two would go unnoticed.
    const anchor = mayRead && to < head.number ? await observer.rpc.header(to) : head;
    if (await cursor.retreat(observer.rpc, head)) {
      backlog.discard((one) => finderOf(one) === level && one.blockNumber > cursor.position);
      return true;
    }
    if (!mayRead || !anchor) return false;

    try {
      await this.#readPage(level, view, from, to);
    } catch (error) {
      if (this.#pager.noteFailure(to - from + 1)) return true;
      throw error;
    }
    this.#pager.noteSuccess();
    cursor.extend(anchor);
    // What was seen early in these blocks, and not again just now, was on a fork.
    if (level === 'finalized') backlog.discard((one) => one.reached !== 'finalized' && one.blockNumber <= to);
    return to < head.number;
  }

  /** Logs only point at transactions. What is signed comes from their receipts. */
  async #readPage(level: BlockTag, view: EvmView, from: number, to: number): Promise<void> {
    const { observer } = this.#options;
    const logs = await observer.rpc.messageLogs(observer.chain.core_contract, from, to);
    const due = logs.filter(
      ({ data }) => level === 'finalized' || levelOf(readEventData(data)?.consistencyLevel ?? 0) === level,
    );
    const transactions = [...new Set(due.map((log) => log.transactionHash))];
    for (let start = 0; start < transactions.length; start += MAX_PARALLEL_READS) {
      const some = transactions.slice(start, start + MAX_PARALLEL_READS);
      const found = await Promise.all(some.map((transaction) => this.#readTransaction(level, view, transaction)));
      await this.#options.backlog.add(found.flat());
    }
  }

  async #readTransaction(level: BlockTag, view: EvmView, transaction: string): Promise<Observation[]> {
    const { log, settings } = this.#options;
    const found = await view.read(transaction);
    const observations: Observation[] = [];
    for (const one of Array.isArray(found) ? found : [found]) {
      if (!('refused' in one)) observations.push(one);
      else if (one.refused === 'transient') {
        // A message that is not due is left to a later cursor. If there is none, the page must be read again.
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

/** Finalized blocks are the finalized cursor's alone. */
function positionOf(cursors: Cursors, level: BlockTag, heads: Heads): number {
  const { position } = cursors[level];
  return level === 'finalized' ? position : Math.max(position, heads.finalized.number);
}

/** The cursor that would find a message again. */
function finderOf({ reached, wanted }: Observation): BlockTag {
  return reached === 'finalized' ? reached : wanted;
}
