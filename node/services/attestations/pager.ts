const PAGES_BEFORE_GROWING = 16;

/** Finds how many blocks one `eth_getLogs` may span. Providers' limits differ, and so do the words they refuse with. */
export class Pager {
  readonly #max: number;
  #blocks: number;
  #successes = 0;

  constructor(max: number) {
    this.#max = max;
    this.#blocks = max;
  }

  get blocks(): number {
    return this.#blocks;
  }

  noteSuccess(): void {
    if (++this.#successes % PAGES_BEFORE_GROWING === 0) this.#blocks = Math.min(this.#max, 2 * this.#blocks);
  }

  /** Says whether a smaller page is left to try. */
  noteFailure(blocks: number): boolean {
    this.#successes = 0;
    this.#blocks = Math.ceil(blocks / 2);
    return blocks > 1;
  }
}
