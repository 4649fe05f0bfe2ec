import { setTimeout as sleep } from 'node:timers/promises';
import { FINAL, type NearRpc } from '../../../../near/rpc.js';
import { ChainSender } from '../../../adapters/chain/sender.js';
import type { SigningAccount } from '../../../../near/server/signer.js';
import type { Order } from '../../../../near/transaction.js';
import type { FailureCode } from '../../../core/ports.js';
import { hasFullAccess } from '../recovery-key.js';
import { HttpError } from '../http-error.js';

const FINALITY_TIMEOUT_MS = 30_000;
const POLL_MS = 100;

/** The chain ran the transaction and it failed, or refused it permanently. Either way it changed no account. */
export class NotApplied extends HttpError {}

function notApplied(accountId: string, { code, reason }: { code: FailureCode; reason: string }): NotApplied {
  if (code === 'account-exists') return nameTaken(accountId);
  if (code === 'receiver-lacks-funds') {
    return new NotApplied(409, `${accountId} cannot pay to store one more key. Send it 0.01 NEAR, then try again.`);
  }
  if (code === 'sender-lacks-funds') {
    return new NotApplied(503, "The service's account has too little NEAR to pay. Its operator must fund it.");
  }
  return new NotApplied(502, `The chain did not apply the request. ${reason}`);
}

export function nameTaken(accountId: string): NotApplied {
  return new NotApplied(409, `The name ${accountId} is taken. Choose another.`);
}

/** Sends and pays for transactions that give a key to an account. */
export class Relayer {
  readonly accountId: string;
  readonly #rpc: NearRpc;
  readonly #sender: ChainSender;

  constructor(rpc: NearRpc, payer: SigningAccount, contractId: string) {
    this.accountId = payer.accountId;
    this.#rpc = rpc;
    this.#sender = new ChainSender({ ...payer, contractId, endpoints: [rpc.endpoint] });
  }

  /** Returns when the transaction has run, or may have. `awaitFinalKey` tells which. */
  async send(order: Order): Promise<void> {
    this.#sender.follow((await this.#rpc.block()).hash);
    const outcome = await this.#sender.submit(order);
    if (outcome.status === 'failed') throw notApplied(order.receiverId, outcome);
  }

  async awaitFinalKey(accountId: string, publicKey: string): Promise<void> {
    const deadline = performance.now() + FINALITY_TIMEOUT_MS;
    while (!(await hasFullAccess(this.#rpc, accountId, publicKey, FINAL))) {
      if (performance.now() > deadline) {
        throw new HttpError(504, 'The chain has not confirmed the transaction yet. It is safe to repeat the request.');
      }
      await sleep(POLL_MS);
    }
  }
}
