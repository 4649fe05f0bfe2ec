import type { EvmRpc, Header } from '../../adapters/evm-rpc.js';

const MAX_ANCHORS = 64;

/** How far a chain has been read towards one head. The last block of each page is kept, to find where a reorg forked. */
export class BlockCursor {
  readonly #anchors: Header[] = [];
  readonly #isFinal: boolean;
  #start: number;

  /** `start` is the last block not to read. A reorg past every anchor goes back to it, so on final blocks it follows. */
  constructor(start: number, isFinal: boolean) {
    this.#start = start;
    this.#isFinal = isFinal;
  }

  /** The last block that has been read. */
  get position(): number {
    return this.#anchors.at(-1)?.number ?? this.#start;
  }

  extend(anchor: Header): void {
    this.#anchors.push(anchor);
    const forgotten = this.#anchors.length > MAX_ANCHORS ? this.#anchors.shift() : undefined;
    if (forgotten && this.#isFinal) this.#start = forgotten.number;
  }

  /** Goes back one page if its last block is no longer under `head`, and says whether it did. */
  async retreat(rpc: EvmRpc, head: Header): Promise<boolean> {
    const anchor = this.#anchors.at(-1);
    if (!anchor || anchor.hash === head.hash) return false;
    if (anchor.number < head.number && (await rpc.header(anchor.number))?.hash === anchor.hash) return false;
    this.#anchors.pop();
    return true;
  }
}
