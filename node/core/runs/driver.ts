import { bytesToHex } from '@noble/hashes/utils.js';
import type { Context } from '../context.js';
import { countDrop } from '../drops.js';
import type { Connection } from '../peers/connection.js';
import { EarlyMessages, type RunMessage } from './early-messages.js';
import { RunFailure } from './run-failure.js';
import { Run, type RunOutcome, type RunPlan } from './run.js';

/** Only tells late messages from early ones. Those who start runs make sure that no id comes twice. */
const REMEMBERED_ENDED_RUNS = 1024;

type ActiveRun = Pick<Run<unknown>, 'receiveFrame' | 'receiveAbort' | 'noteClosed' | 'abandon'>;

/** Runs every protocol of the node, and routes messages to runs by their ids. */
export class RunDriver {
  readonly #context: Context;
  readonly #active = new Map<string, ActiveRun>();
  readonly #ended = new Set<string>();
  /**
   * A leader can make one honest member send another any number of messages for signing runs that never begin. Only
   * the chain starts key events, so theirs are held apart, where those cannot push them out.
   */
  readonly #early: Record<'signing' | 'keyEvents', EarlyMessages>;

  constructor(context: Context) {
    this.#context = context;
    this.#early = {
      signing: new EarlyMessages(context, 'early_messages'),
      keyEvents: new EarlyMessages(context, 'early_key_event_messages'),
    };
  }

  get activeRuns(): number {
    return this.#active.size;
  }

  /** Always resolves. */
  run<Result>(plan: RunPlan<Result>): Promise<RunOutcome<Result>> {
    const key = bytesToHex(plan.id);
    if (this.#active.has(key) || this.#ended.has(key)) {
      const failure = new RunFailure('declined', 'The run id has been used before.');
      return Promise.resolve({ ok: false, failure, roundsSent: 0 });
    }
    const startedAt = this.#context.clock.now();
    return new Promise((resolve) => {
      const run = new Run(this.#context, plan, (outcome) => {
        this.#retire(key);
        this.#record(plan, outcome, startedAt);
        resolve(outcome);
      });
      this.#active.set(key, run);
      for (const connection of plan.connections.values()) {
        const held = Object.values(this.#early).flatMap((early) => early.take(connection, key));
        for (const message of held) this.receive(connection, message);
      }
      if (this.#active.has(key)) void run.start();
    });
  }

  cancel(runId: Uint8Array, reason: string): void {
    this.#active.get(bytesToHex(runId))?.abandon(new RunFailure('cancelled', reason));
  }

  receive(connection: Connection, message: RunMessage): void {
    const { TAG: type, data } = message;
    const key = bytesToHex(data.runId);
    const run = this.#active.get(key);
    if (run) return 'frame' in data ? run.receiveFrame(connection, data.frame) : run.receiveAbort(connection, data);
    if (this.#ended.has(key)) return countDrop(this.#context, 'late');
    const early = type === 'round' || type === 'abort' ? this.#early.signing : this.#early.keyEvents;
    early.hold(connection, key, message);
  }

  noteClosed(connection: Connection): void {
    for (const early of Object.values(this.#early)) early.forget(connection);
    for (const run of this.#active.values()) run.noteClosed(connection);
  }

  tick(): void {
    for (const early of Object.values(this.#early)) early.tick();
    this.#context.metrics.gauge('queue_length', this.#active.size, { queue: 'runs' });
  }

  #retire(key: string): void {
    this.#active.delete(key);
    this.#ended.add(key);
    for (const oldest of this.#ended) {
      if (this.#ended.size <= REMEMBERED_ENDED_RUNS) break;
      this.#ended.delete(oldest);
    }
  }

  #record({ id, kind, requests }: RunPlan<unknown>, outcome: RunOutcome<unknown>, startedAt: number): void {
    const { clock, log, metrics } = this.#context;
    metrics.count('runs_total', { kind, outcome: outcome.ok ? 'succeeded' : outcome.failure.code });
    const tookMs = clock.now() - startedAt;
    const run = { run: bytesToHex(id), kind, requests, ms: Math.round(tookMs) };
    if (outcome.ok) {
      metrics.observe('run_seconds', tookMs / 1000, { kind });
      return log.info(run, 'A run succeeded');
    }
    const { code, message, culprits, suspects } = outcome.failure;
    const named = {
      culprits: culprits.map((peer) => peer.accountId),
      suspects: suspects.map((peer) => peer.accountId),
    };
    log.warn({ ...run, code, reason: message, ...named }, 'A run failed');
  }
}
