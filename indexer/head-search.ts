import { type BlockReference, FINAL, type NearRpc } from '../near/rpc.js';
import { Poll, type Reply } from './poll.js';

interface SearchOptions {
  needed: number;
  knownHeight: number;
  view(rpc: NearRpc, at: BlockReference): Promise<Reply>;
  /** Hears of each answer and each failure, after `confirmed` has taken it in. */
  onChange(): void;
}

/**
 * Looks for the highest final block above `knownHeight` on which `needed` endpoints agree.
 *
 * Endpoints rarely stand at the same height. One whose final block is higher can still vouch for another's. It is asked
 * by height, not by hash, so that its answer says which block is on its final chain. All candidates are put to the
 * test side by side, so an endpoint that claims to be ahead and then keeps silent holds up none but its own.
 */
export class HeadSearch {
  /** Each endpoint's own final block. */
  readonly heads: Poll;
  confirmed: Reply | undefined;
  /** By height: what the endpoints that are further ahead say of that block. */
  private readonly checks = new Map<number, Poll>();
  private asksAhead = false;

  constructor(private readonly options: SearchOptions) {
    this.heads = this.pollAt(FINAL);
  }

  /** Whether an answer is still to come that could confirm a higher block than has been. */
  get isChecking(): boolean {
    return [...this.checks].some(([height, check]) => height > this.floor && !check.isComplete);
  }

  /** From now on, spends more calls on the heads that too few endpoints share. */
  askAhead(): void {
    this.asksAhead = true;
    this.update();
  }

  private get floor(): number {
    return this.confirmed?.block.height ?? this.options.knownHeight;
  }

  private pollAt(at: BlockReference): Poll {
    return new Poll(
      (rpc) => this.options.view(rpc, at),
      () => this.update(),
    );
  }

  private update(): void {
    const highestFirst = this.heads.answers.map(({ reply }) => reply).sort((a, b) => b.block.height - a.block.height);
    for (const candidate of highestFirst) if (candidate.block.height > this.floor) this.consider(candidate);
    this.options.onChange();
  }

  private consider(candidate: Reply): void {
    const { height } = candidate.block;
    const missing = this.options.needed - this.heads.supporters(candidate);
    const check = this.checks.get(height) ?? this.pollAt({ block_id: height });
    // No endpoint counts twice: those in `check` have their own heads higher up.
    if (check.supporters(candidate) >= missing) {
      this.confirmed = candidate;
      return;
    }
    const ahead = this.heads.answers.filter(({ reply }) => reply.block.height > height).map(({ rpc }) => rpc);
    if (!this.asksAhead || ahead.length < missing) return;
    this.checks.set(height, check);
    check.ask(ahead);
  }
}
