import { setTimeout as sleep } from 'node:timers/promises';
import type { NearRpc } from './near.js';
import { describeFailure, hasRpcCode } from '../errors.js';
import { takeTurn } from '../key-turns.js';
import type { Outcome, WaitUntil } from '../rpc.js';
import { isKnownTransaction, saysNonceIsTaken } from '../taken-nonce.js';
import type { Action, Transaction } from '../transaction.js';
import type { TransactionSigner } from './signer.js';
import { type SignedTransaction, signTransaction } from './transaction.js';

export interface Sender {
  accountId: string;
  signer: TransactionSigner;
}

export type Order = Pick<Transaction, 'receiverId' | 'actions'>;

export interface TransactOptions {
  waitUntil?: Exclude<WaitUntil, 'NONE' | 'INCLUDED' | 'INCLUDED_FINAL'>;
  timeoutMs?: number;
}

export interface TransactionResult {
  hash: string;
  /** What the last action returned, read as JSON; undefined when it returned nothing. */
  value: unknown;
  outcome: Outcome;
}

/** The transaction ran and failed. The message is the contract's own words where it panicked. */
class TransactionFailed extends Error {
  override readonly name = 'TransactionFailed';

  constructor(
    readonly hash: string,
    readonly failure: unknown,
  ) {
    super(describeFailure(failure));
  }
}

/** Longer than the 200 blocks after which a signature request times out. */
const DEFAULT_TIMEOUT_MS = 300_000;
const RESEND_PAUSE_MS = 100;

/** Goes on waiting for transaction `hash` when the RPC gives up, by asking again. */
async function keepAsking(hash: string, options: TransactOptions, ask: () => Promise<Outcome>): Promise<Outcome> {
  const deadline = performance.now() + (options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  while (performance.now() < deadline) {
    try {
      return await ask();
    } catch (error) {
      if (!hasRpcCode(error, 'TIMEOUT_ERROR', 'UNKNOWN_TRANSACTION')) throw error;
      await sleep(RESEND_PAUSE_MS);
    }
  }
  throw new Error(`Transaction ${hash} has no result yet. It may still run, so look it up before repeating it.`);
}

/** Sends the same bytes, which can run only once, until they have a result. */
export function sendAndWait(rpc: NearRpc, signed: SignedTransaction, options: TransactOptions = {}): Promise<Outcome> {
  const { waitUntil = 'EXECUTED_OPTIMISTIC' } = options;
  return keepAsking(signed.hash, options, () => rpc.sendTransaction(signed.bytes, waitUntil));
}

function resultOf(hash: string, outcome: Outcome): TransactionResult {
  const status = typeof outcome.status === 'object' ? outcome.status : {};
  if (status.SuccessValue === undefined) throw new TransactionFailed(hash, status.Failure ?? 'it has no result');
  const returned = Buffer.from(status.SuccessValue, 'base64').toString();
  return { hash, value: returned === '' ? undefined : JSON.parse(returned), outcome };
}

/** Gives `use` this process's sole use of the key, and a function that signs an order under its next nonce. */
async function withKey<T>(
  rpc: NearRpc,
  { accountId, signer }: Sender,
  { timeoutMs = DEFAULT_TIMEOUT_MS }: TransactOptions,
  use: (sign: (order: Order) => Promise<SignedTransaction>) => Promise<T>,
): Promise<T> {
  const { publicKey } = signer;
  const turn = await takeTurn({ endpoint: rpc.endpoint.name, accountId, publicKey }, timeoutMs);
  if (!turn) throw new Error(`Earlier transactions of ${accountId} still hold its key, so this one was not signed.`);
  try {
    const [key, block] = await Promise.all([rpc.accessKey(accountId, publicKey), rpc.block()]);
    if (!key) throw new Error(`The account ${accountId} does not exist or lacks the key ${publicKey}.`);
    const header = { signerId: accountId, blockHash: block.hash };
    return await use((order) =>
      signTransaction({ ...order, ...header, nonce: turn.nextNonce(key.value.nonce) }, signer),
    );
  } catch (error) {
    if (hasRpcCode(error, 'INVALID_TRANSACTION')) turn.forgetNonces();
    throw error;
  } finally {
    turn.end();
  }
}

/** NEAR's words for what a function-call key may not do. */
const BEYOND_THE_KEY = ['RequiresFullAccess', 'DepositWithFunctionCall', 'ReceiverMismatch', 'MethodNameMismatch'];

function explainRefusal(error: unknown, { accountId, signer }: Sender): unknown {
  if (!hasRpcCode(error, 'INVALID_TRANSACTION')) return error;
  if (BEYOND_THE_KEY.some((reason) => error.reasons.includes(reason))) {
    const message = `${signer.publicKey} is only a function-call key of ${accountId}. Give its full-access key.`;
    return new Error(message, { cause: error });
  }
  if (!error.reasons.includes('NotEnoughBalance')) return error;
  return new Error(`${accountId} has too little NEAR for this transaction and its gas.`, { cause: error });
}

/** Returns once a block holds the transaction. It is never signed anew: a false RPC would run both. */
async function include(
  rpc: NearRpc,
  { accountId }: Sender,
  { hash, bytes }: SignedTransaction,
  options: TransactOptions,
): Promise<void> {
  try {
    await keepAsking(hash, options, () => rpc.sendTransaction(bytes, 'INCLUDED'));
  } catch (cause) {
    if (!saysNonceIsTaken(cause)) throw cause;
    if (await isKnownTransaction(rpc, hash, accountId)) return;
    throw new Error(
      `The RPC says that another transaction of ${accountId} took the nonce of ${hash}, as when two programs share a key. Look it up elsewhere before repeating it.`,
      { cause },
    );
  }
}

/** Sends one transaction and waits for its result. For commands: a running node sends through `ChainSender`. */
export async function transact(
  rpc: NearRpc,
  sender: Sender,
  receiverId: string,
  actions: readonly Action[],
  options: TransactOptions = {},
): Promise<TransactionResult> {
  const { waitUntil = 'EXECUTED_OPTIMISTIC' } = options;
  try {
    const { hash } = await withKey(rpc, sender, options, async (sign) => {
      const signed = await sign({ receiverId, actions });
      await include(rpc, sender, signed, options);
      return signed;
    });
    return resultOf(hash, await keepAsking(hash, options, () => rpc.transaction(hash, sender.accountId, waitUntil)));
  } catch (error) {
    throw explainRefusal(error, sender);
  }
}

/** Sends transactions in order, so that one block can hold them all, then waits. No other process may use the key. */
export function transactAll(
  rpc: NearRpc,
  sender: Sender,
  orders: readonly Order[],
  options: TransactOptions = {},
): Promise<TransactionResult[]> {
  return withKey(rpc, sender, options, async (sign) => {
    const transactions = await Promise.all(orders.map(sign));
    for (const { bytes } of transactions) await rpc.sendTransaction(bytes, 'NONE');
    return Promise.all(
      transactions.map(async (signed) => resultOf(signed.hash, await sendAndWait(rpc, signed, options))),
    );
  });
}
