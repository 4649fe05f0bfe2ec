// A command's transactions, from signing to result. A running node sends through `ChainSender` instead.
import { ClientError, RefusedError } from '../../shared/client-errors.js';
import { DEFAULT_WAIT_MS, type Finality, follow, returnedValue } from '../outcome.js';
import { Sender, type Sign } from '../sender.js';
import { hasRpcCode } from '../errors.js';
import type { NearRpc, Outcome } from '../rpc.js';
import type { Action, Order } from '../transaction.js';
import type { SigningAccount } from './signer.js';

export interface TransactionResult {
  hash: string;
  /** What the last action returned, read as JSON; undefined when it returned nothing. */
  value: unknown;
  outcome: Outcome;
}

/** NEAR's words for what a function-call key may not do. */
const BEYOND_THE_KEY = ['RequiresFullAccess', 'DepositWithFunctionCall', 'ReceiverMismatch', 'MethodNameMismatch'];

/** Sends one transaction and waits for its result. It is never signed anew: a false RPC would run both. */
export async function transact(
  rpc: NearRpc,
  account: SigningAccount,
  receiverId: string,
  actions: readonly Action[],
  { waitUntil }: { waitUntil?: Finality } = {},
): Promise<TransactionResult> {
  try {
    const hash = await senderFor(rpc, account).send(signing({ receiverId, actions }, account));
    return await resultOf(rpc, hash, account, waitUntil);
  } catch (error) {
    throw explainRefusal(error, account);
  }
}

/** Sends transactions in order, so that one block can hold them all, then waits. No other process may use the key. */
export async function transactAll(
  rpc: NearRpc,
  account: SigningAccount,
  orders: readonly Order[],
): Promise<TransactionResult[]> {
  const hashes = await senderFor(rpc, account).sendAll(orders.map((order) => signing(order, account)));
  return Promise.all(hashes.map((hash) => resultOf(rpc, hash, account)));
}

function senderFor(rpc: NearRpc, { accountId, signer }: SigningAccount): Sender {
  return new Sender(rpc, { accountId, publicKey: signer.publicKey }, DEFAULT_WAIT_MS);
}

function signing(order: Order, { signer }: SigningAccount): Sign {
  return async (header) => {
    // Loaded here, so that a command that only reads does not wait for near-api-js.
    const { signTransaction } = await import('./sign-transaction.js');
    return signTransaction({ ...order, ...header }, signer);
  };
}

async function resultOf(
  rpc: NearRpc,
  hash: string,
  { accountId }: SigningAccount,
  waitUntil?: Finality,
): Promise<TransactionResult> {
  const outcome = await follow(rpc, hash, accountId, performance.now() + DEFAULT_WAIT_MS, waitUntil);
  // A command shows the contract's own words.
  return { hash, value: returnedValue(outcome, (words) => new RefusedError(words)), outcome };
}

function explainRefusal(error: unknown, { accountId, signer }: SigningAccount): unknown {
  // A `PendingError` stays as it is: its cause is no `RpcError`, and its transaction may have run.
  const cause = error instanceof ClientError ? error.cause : undefined;
  if (!hasRpcCode(cause, 'INVALID_TRANSACTION')) return error;
  if (BEYOND_THE_KEY.some((reason) => cause.reasons.includes(reason))) {
    const message = `${signer.publicKey} is only a function-call key of ${accountId}. Give its full-access key.`;
    return new Error(message, { cause });
  }
  if (!cause.reasons.includes('NotEnoughBalance')) return error;
  return new Error(`${accountId} has too little NEAR for this transaction and its gas.`, { cause });
}
