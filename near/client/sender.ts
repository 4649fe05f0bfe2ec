import * as z from 'zod';
import { messageOf } from '../../shared/errors.js';
import { hasRpcCode } from '../errors.js';
import { quoteRemote } from '../../shared/text.js';
import { takeTurn } from '../key-turns.js';
import type { NearCalls } from '../rpc.js';
import { isKnownTransaction, saysNonceIsTaken } from '../taken-nonce.js';
import {
  InvalidInputError,
  InvalidResponseError,
  PendingError,
  RefusedError,
  UnavailableError,
} from '../../shared/client-errors.js';
import { pause } from '../../shared/pause.js';
import {
  type AccessKey,
  type ContractCall,
  hashOfSigned,
  libraryKey,
  type NearAccount,
  ownKey,
  type WalletAccount,
  walletAction,
} from './account.js';
import { failureError, pauseOrGiveUp } from './outcome.js';
import { rethrow } from './rpc.js';

export const MAX_NONCE_RETRIES = 9;
const NONCE_PAUSE_MS = 100;

const walletResult = z.object({ transaction_outcome: z.object({ id: z.string() }) });
/** How wallets built on near-api-js 6 and earlier say that they sent a transaction and tired of waiting. */
const walletTimeout = z.object({ context: z.object({ transactionHash: z.string() }) });

type Delivery = 'sent' | 'nonce taken';

/** Gets an account's calls onto the chain. Each is signed once, and at most `nonceRetries` times more. */
export class Sender {
  constructor(
    private readonly rpc: NearCalls,
    private readonly account: NearAccount,
    private readonly waitMs: number,
    private readonly nonceRetries: number,
  ) {}

  /** Gives the hash of the transaction. */
  async send(call: ContractCall): Promise<string> {
    const { account } = this;
    if (!('signAndSendTransaction' in account)) return this.#sendWithKey(ownKey(account), call);
    const key = await libraryKey(account);
    return key ? this.#sendWithKey(key, call) : sendWithWallet(account, call);
  }

  async #sendWithKey(key: AccessKey, call: ContractCall): Promise<string> {
    const { rpc, account, nonceRetries } = this;
    for (let retry = 1; retry <= nonceRetries; retry++) {
      const { hash, delivery } = await this.#signAndDeliver(key, call);
      if (delivery === 'sent' || (await isKnownTransaction(rpc, hash, account.accountId, 1))) return hash;
      await pause(retry * NONCE_PAUSE_MS * Math.random());
    }
    const { hash, delivery } = await this.#signAndDeliver(key, call);
    if (delivery === 'nonce taken') await requireKnown(rpc, hash, account.accountId);
    return hash;
  }

  async #signAndDeliver(key: AccessKey, call: ContractCall): Promise<{ hash: string; delivery: Delivery }> {
    const { rpc, waitMs } = this;
    const [{ accountId }, { publicKey }] = [this.account, key];
    const turn = await takeTurn({ endpoint: rpc.endpoint.name, accountId, publicKey }, waitMs);
    if (!turn) {
      throw new UnavailableError(
        `Earlier calls of ${accountId} still hold its key, so this one was not signed. Use batches, or more keys.`,
      );
    }
    try {
      const [onChain, block] = await Promise.all([rpc.accessKey(accountId, publicKey), rpc.block()]).catch(rethrow);
      if (!onChain)
        throw new InvalidInputError(`The account ${accountId} does not exist or lacks the key ${publicKey}.`);
      const nonce = turn.nextNonce(onChain.value.nonce);
      const signed = await key.signCall({ signerId: accountId, nonce, blockHash: block.hash }, call);
      const hash = hashOfSigned(signed, publicKey.startsWith('ed25519:'));
      // A call that may be signed again can afford to be overtaken, so the next need not wait for its block.
      if (this.nonceRetries > 0) turn.end();
      return { hash, delivery: await deliver(rpc, signed, hash, performance.now() + waitMs) };
    } catch (error) {
      if (error instanceof RefusedError) turn.forgetNonces();
      throw error;
    } finally {
      turn.end();
    }
  }
}

/** For a transaction whose nonce the RPC calls taken. Unless the RPC then finds it, its fate is unknown. */
export async function requireKnown(rpc: NearCalls, hash: string, senderId: string): Promise<void> {
  if (await isKnownTransaction(rpc, hash, senderId)) return;
  const claim = `The RPC says that another transaction of ${senderId} took this nonce, as when two programs share a key.`;
  throw new PendingError(hash, { cause: new RefusedError(claim, { code: 'InvalidNonce' }) });
}

/** Sends the same bytes, which can run only once, until a block holds them. */
export async function deliver(rpc: NearCalls, signed: Uint8Array, hash: string, deadline: number): Promise<Delivery> {
  for (let isFirst = true; ; isFirst = false) {
    try {
      await rpc.sendTransaction(signed, 'INCLUDED');
      return 'sent';
    } catch (error) {
      if (hasRpcCode(error, 'INVALID_TRANSACTION')) {
        const nonceIsTaken = saysNonceIsTaken(error);
        if (isFirst) return nonceIsTaken ? 'nonce taken' : rethrow(error);
        // An earlier try, whose answer we missed, may be what took the nonce.
        if (nonceIsTaken) return 'sent';
      }
      await pauseOrGiveUp(error, hash, deadline);
    }
  }
}

async function sendWithWallet(wallet: WalletAccount, call: ContractCall): Promise<string> {
  const transaction = { signerId: wallet.accountId, receiverId: call.contractId, actions: [walletAction(call)] };
  let result: unknown;
  try {
    result = await wallet.signAndSendTransaction(transaction);
  } catch (cause) {
    const timedOut = walletTimeout.safeParse(cause);
    if (timedOut.success) return timedOut.data.context.transactionHash;
    throw failureError(`The wallet did not complete the transaction: ${quoteRemote(messageOf(cause))}`, { cause });
  }
  const sent = walletResult.safeParse(result);
  if (sent.success) return sent.data.transaction_outcome.id;
  throw new InvalidResponseError(
    'The wallet named no transaction. If it redirects, pass the hash that it returns to resume().',
  );
}
