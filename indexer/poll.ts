import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../shared/errors.js';
import type { AtBlock, NearRpc } from '../near/rpc.js';

export type Reply = AtBlock<unknown>;

interface Answer {
  rpc: NearRpc;
  reply: Reply;
}

/** One question put to several endpoints, once to each. Their answers arrive one by one. */
export class Poll {
  readonly answers: Answer[] = [];
  readonly failures: string[] = [];
  private readonly asked = new Set<NearRpc>();

  /** `onChange` hears of each answer and each failure. */
  constructor(
    private readonly question: (rpc: NearRpc) => Promise<Reply>,
    private readonly onChange: () => void,
  ) {}

  get isComplete(): boolean {
    return this.answers.length + this.failures.length === this.asked.size;
  }

  ask(rpcs: Iterable<NearRpc>): void {
    for (const rpc of rpcs) {
      if (this.asked.has(rpc)) continue;
      this.asked.add(rpc);
      void this.question(rpc)
        .then(
          (reply) => this.answers.push({ rpc, reply }),
          (error: unknown) => this.failures.push(messageOf(error)),
        )
        .then(this.onChange);
    }
  }

  supporters(reply: Reply): number {
    return this.answers.filter((answer) => isDeepStrictEqual(answer.reply, reply)).length;
  }

  agreed(needed: number): Reply | undefined {
    return this.answers.find(({ reply }) => this.supporters(reply) >= needed)?.reply;
  }
}
