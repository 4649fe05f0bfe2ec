import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { wipeEffects, type LinkEffects } from '../../../protocols/ot/link-end.js';
import { LinkFailure } from '../../../protocols/ot/link-failure.js';
import type { LinkTerms } from '../../../protocols/ot/set-up.js';
import { Secret } from '../../../protocols/secret.js';
import type { Compute, ComputedLink } from '../../core/correlations/compute.js';
import type { FromWorker, ToWorker } from './worker-protocol.js';

interface Outstanding {
  resolve: (effects: LinkEffects) => void;
  reject: (failure: LinkFailure) => void;
}

/** One worker, and the links that live in it. They end with it. */
class Thread {
  readonly #worker: Worker;
  readonly #awaited = new Map<number, Outstanding[]>();
  #nextLink = 0;
  failure: LinkFailure | undefined;

  constructor(entry: string) {
    // The thread allocates little that lives long, so a small young generation costs no time and saves memory.
    this.#worker = new Worker(entry, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 3 } });
    this.#worker.on('message', (message: FromWorker) => this.#settle(message));
    this.#worker.on('error', (error) => this.#end(`failed: ${error.message}`));
    this.#worker.on('exit', () => this.#end('has stopped.'));
  }

  open(terms: LinkTerms, entropy: Uint8Array): ComputedLink {
    const link = this.#nextLink++;
    const awaited: Outstanding[] = [];
    this.#awaited.set(link, awaited);
    // A copy, since a view would take the rest of its buffer along.
    Secret.copyOf(entropy).spend((copy) => this.#post({ type: 'open', link, terms, entropy: copy }));
    return {
      handle: (command) =>
        new Promise((resolve, reject) => {
          if (this.failure) throw this.failure;
          awaited.push({ resolve, reject });
          this.#post({ type: 'handle', link, command });
        }),
      destroy: () => {
        this.#awaited.delete(link);
        this.#post({ type: 'destroy', link });
      },
    };
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }

  #post(message: ToWorker): void {
    this.#worker.postMessage(message);
  }

  #settle(message: FromWorker): void {
    const awaited = this.#awaited.get(message.link)?.shift();
    if (!('effects' in message)) awaited?.reject(new LinkFailure(message.failure.message, message.failure));
    else if (awaited) awaited.resolve(message.effects);
    else wipeEffects(message.effects);
  }

  #end(what: string): void {
    this.failure ??= new LinkFailure(`The thread that computes correlations ${what}`, { blamed: false });
    for (const awaited of this.#awaited.values()) {
      for (const { reject } of awaited.splice(0)) reject(this.failure);
    }
  }
}

/**
 * Computes all of a node's links in one worker thread, so that signing and pings never wait for a refill. The thread
 * starts with the first link and sleeps between commands. If it dies, each of its links fails without blame at its next
 * command, and new links get a new thread.
 */
export class WorkerCompute implements Compute {
  readonly #entry: string;
  #thread: Thread | undefined;

  constructor(entry = createRequire(import.meta.url).resolve('#dist/node/adapters/threads/worker.js')) {
    this.#entry = entry;
  }

  open(terms: LinkTerms, entropy: Uint8Array): ComputedLink {
    if (!this.#thread || this.#thread.failure) this.#thread = new Thread(this.#entry);
    return this.#thread.open(terms, entropy);
  }

  /** Stops the thread, which otherwise keeps the process alive. */
  async close(): Promise<void> {
    await this.#thread?.stop();
  }
}
