import { GOVERNANCE_GAS, TGAS, type NodeMethod } from '../../shared/contract/costs.js';
import type { Context } from './context.js';
import type { CallOutcome } from './ports.js';

/** A call that lands shows in final state four blocks after the final block in which it was decided on. */
const FIRST_RESEND_BLOCKS = 7;
const LONGEST_RESEND_BLOCKS = 28;

/** Sends a call, and notes that in the schedule of each thing that it carries. */
export async function callContract(
  { transactions, metrics, log, view }: Context,
  method: NodeMethod,
  args: object,
  schedules: readonly ResendSchedule[],
  gas = GOVERNANCE_GAS,
): Promise<CallOutcome> {
  const isRepeat = schedules.some((schedule) => schedule.wasSent);
  for (const schedule of schedules) schedule.noteSent(view.height);
  const outcome = await transactions.send({ method, args, tgas: Number(gas / TGAS), isRepeat });
  metrics.count('contract_calls_total', { method, outcome: outcome.status });
  if (outcome.status !== 'succeeded') log.info({ method, ...outcome }, 'A call to the contract did not go through');
  return outcome;
}

/**
 * When to send a call again. Whatever the RPC says of a transaction, only final state shows that it is no longer
 * needed, so a call is repeated, ever more slowly, for as long as its owner asks.
 */
export class ResendSchedule {
  #sends = 0;
  #nextHeight = 0;

  get wasSent(): boolean {
    return this.#sends > 0;
  }

  isDue(height: number): boolean {
    return height >= this.#nextHeight;
  }

  noteSent(height: number): void {
    this.#nextHeight = height + Math.min(FIRST_RESEND_BLOCKS * 2 ** this.#sends++, LONGEST_RESEND_BLOCKS);
  }
}
