/** The node's clock, as far as the indexer needs it. A simulation supplies one that it controls. */
export interface Timing {
  now(): number;
  /** Returns a function that cancels the callback. */
  after(delayMs: number, callback: () => void): () => void;
}
