import { LATEST, type NearRpc } from '../../../../near/rpc.js';
import type { Action } from '../../../../near/transaction.js';
import { hasFullAccess, requireRecoveryKey } from '../recovery-key.js';
import { HttpError } from '../http-error.js';
import type { AddKeyRequest, NewAccountRequest } from '../requests.js';
import type { Ledger } from './ledger.js';
import { nameTaken, NotApplied, type Relayer } from './relayer.js';
import type { Signers } from './signers.js';

export const MAX_ACCOUNTS_PER_USER = 16;

export interface AccountParts {
  rpc: NearRpc;
  ledger: Ledger;
  relayer: Relayer;
  signers: Signers;
  /** What a new account is given, in yoctoNEAR. */
  initialBalance: bigint;
}

const fullAccess = (publicKey: string): Action => ({ kind: 'AddKey', publicKey, permission: 'FullAccess' });

/**
 * What the two routes do for a user whose token has been verified, one request of a user at a time.
 * Each looks at the chain first and does only what is missing, so a repeat is neither paid for nor counted.
 */
export class Accounts {
  readonly #parts: AccountParts;

  constructor(parts: AccountParts) {
    this.#parts = parts;
  }

  /** Gives the account's name once it holds both keys in a final block. */
  async create(request: NewAccountRequest, recoveryKey: string): Promise<string> {
    const { rpc, ledger, relayer } = this.#parts;
    const { near_account_id: accountId, public_key: publicKey } = request;
    if (accountId.slice(accountId.indexOf('.')) !== `.${relayer.accountId}`) {
      throw new HttpError(400, `near_account_id must be <name>.${relayer.accountId}, with no dot in the name.`);
    }
    if (await rpc.account(accountId, LATEST)) {
      // Anybody can put a user's public keys on an account of their own. Only the ledger knows whose it is.
      const isOwn = (await ledger.accountsOf(recoveryKey)).includes(accountId);
      const held = await Promise.all([publicKey, recoveryKey].map((key) => hasFullAccess(rpc, accountId, key)));
      if (!isOwn || held.includes(false)) throw nameTaken(accountId);
    } else {
      await this.#createAnew(accountId, publicKey, recoveryKey);
    }
    await relayer.awaitFinalKey(accountId, publicKey);
    return accountId;
  }

  /** Gives the account's name once it holds the new key in a final block. */
  async addKey(request: AddKeyRequest, recoveryKey: string): Promise<string> {
    const { rpc, ledger, relayer, signers } = this.#parts;
    const accountId = request.near_account_id ?? (await this.#onlyAccountOf(recoveryKey));
    await requireRecoveryKey(rpc, accountId, recoveryKey);
    const present = await rpc.accessKey(accountId, request.public_key);
    if (!present) {
      await ledger.requireAllowance(recoveryKey, 'added keys');
      const signed = await signers.signAddKey({ ...request, near_account_id: accountId }, recoveryKey);
      await ledger.charge(recoveryKey, 'added keys');
      await relayer.send({ receiverId: accountId, actions: [signed] });
    } else if (present.value.permission !== 'FullAccess') {
      throw new HttpError(409, `${accountId} already holds this key with limited access. Use a new key.`);
    }
    await relayer.awaitFinalKey(accountId, request.public_key);

    const others = await this.#otherAccounts(recoveryKey, accountId);
    if (others.length < MAX_ACCOUNTS_PER_USER) await ledger.setAccounts(recoveryKey, [...others, accountId]);
    return accountId;
  }

  async #createAnew(accountId: string, publicKey: string, recoveryKey: string): Promise<void> {
    const { ledger, relayer, initialBalance: deposit } = this.#parts;
    const others = await this.#otherAccounts(recoveryKey, accountId);
    if (others.length >= MAX_ACCOUNTS_PER_USER) {
      throw new HttpError(409, `One login may have at most ${MAX_ACCOUNTS_PER_USER} accounts.`);
    }
    await ledger.charge(recoveryKey, 'new accounts');
    // Recorded first, so that no crash leaves an account that cannot be found.
    await ledger.setAccounts(recoveryKey, [...others, accountId]);
    const keys = [publicKey, recoveryKey].map(fullAccess);
    try {
      await relayer.send({
        receiverId: accountId,
        actions: [{ kind: 'CreateAccount' }, { kind: 'Transfer', deposit }, ...keys],
      });
    } catch (error) {
      if (error instanceof NotApplied) await ledger.setAccounts(recoveryKey, others);
      throw error;
    }
  }

  async #onlyAccountOf(recoveryKey: string): Promise<string> {
    const accounts = await this.#holding(recoveryKey, await this.#parts.ledger.accountsOf(recoveryKey));
    const [only] = accounts;
    if (only === undefined) throw new HttpError(404, 'No account is known for this login. Give near_account_id.');
    if (accounts.length === 1) return only;
    throw new HttpError(409, `This login has several accounts. Give near_account_id: one of ${accounts.join(', ')}.`);
  }

  /** Those that have lost the recovery key are forgotten only to make room, since an RPC may merely be behind. */
  async #otherAccounts(recoveryKey: string, accountId: string): Promise<string[]> {
    const others = (await this.#parts.ledger.accountsOf(recoveryKey)).filter((known) => known !== accountId);
    return others.length < MAX_ACCOUNTS_PER_USER ? others : this.#holding(recoveryKey, others);
  }

  async #holding(recoveryKey: string, accounts: string[]): Promise<string[]> {
    const holds = await Promise.all(
      accounts.map((accountId) => hasFullAccess(this.#parts.rpc, accountId, recoveryKey)),
    );
    return accounts.filter((_, index) => holds[index]);
  }
}
