import * as z from 'zod';
import { isAccountId } from '../../shared/account-id.js';
import { quoteRemote } from '../../shared/text.js';
import { type RecoveryIntent, recoveryNonce } from '../../shared/recovery.js';
import { InvalidInputError, InvalidResponseError, RefusedError, UnavailableError } from '../../shared/client-errors.js';
import { HttpService, type ServiceOptions } from '../../shared/http-service.js';
import { parseJson } from '../../shared/json.js';
import { checkAccountId } from '../keys.js';
import { AccountCheck } from './account-check.js';

export interface RecoveryOptions extends ServiceOptions {
  /** The recovery service. */
  url: string;
  /** The signer contract of the network behind it. */
  contractId: string;
  /** A NEAR RPC that the service does not control, through which its work is checked. It is not sent `headers`. */
  rpcUrl?: string;
  /** The root key of domain 5. Without it, that RPC is trusted to report the right one. */
  rootKey?: string;
}

export interface RecoveryLogin {
  /** The key to put on the account, as NEAR writes it. */
  publicKey: string;
  /** The ID token of a login whose nonce came from `nonce`. */
  idToken: string;
}

/** Longer than the service takes to try its nodes and wait for the chain. */
const DEFAULT_TIMEOUT_MS = 120_000;
const PURPOSES: readonly RecoveryIntent['purpose'][] = ['new_account', 'add_key'];

const keyAdded = z.object({ near_account_id: z.string().refine(isAccountId), user_public_key: z.string() });
const accountCreated = keyAdded.extend({ user_recovery_public_key: z.string() });
const failure = z.object({ msg: z.string() });

/** Creates and recovers NEAR accounts with an OpenID Connect login. Every call is safe to repeat. */
export class AccountRecovery {
  readonly #service: HttpService;
  readonly #contractId: string;
  readonly #check: AccountCheck | undefined;

  constructor({ url, contractId, rpcUrl, rootKey, headers, timeoutMs = DEFAULT_TIMEOUT_MS }: RecoveryOptions) {
    if (rpcUrl === undefined && rootKey !== undefined) {
      throw new InvalidInputError('rootKey needs rpcUrl, since accounts are checked through that RPC.');
    }
    this.#check = rpcUrl === undefined ? undefined : new AccountCheck(rpcUrl, contractId, rootKey);
    this.#service = new HttpService(url, { headers, timeoutMs });
    this.#contractId = contractId;
  }

  /**
   * The `nonce` to log in with. It ties the token to this key, so a stolen token can add no other. Give `intent`
   * whenever the account's name is known: without it, the token can put the key on any of the user's accounts.
   */
  nonce(publicKey: string, intent?: RecoveryIntent): string {
    if (intent !== undefined) {
      if (!PURPOSES.includes(intent.purpose)) throw new InvalidInputError('purpose is "new_account" or "add_key".');
      checkAccountId(intent.accountId);
    }
    return recoveryNonce(this.#contractId, publicKey, intent);
  }

  /** Makes an account that holds `publicKey` and the user's recovery key. Only with `rpcUrl` is that checked. */
  async createAccount(
    request: RecoveryLogin & { accountId: string },
  ): Promise<{ accountId: string; recoveryKey: string }> {
    const derived = await this.#check?.recoveryKeyOf(request.idToken);
    const reply = await this.#post('/new_account', accountCreated, request);
    const { near_account_id: accountId, user_recovery_public_key: recoveryKey } = reply;
    if (derived !== undefined && derived !== recoveryKey) {
      throw new InvalidResponseError(
        `${this.#service.name} named another recovery key than this login's. Do not use or fund ${accountId}.`,
      );
    }
    await this.#check?.requireOnly(accountId, [request.publicKey, recoveryKey]);
    return { accountId, recoveryKey };
  }

  /** Gives `publicKey` full access to the user's account. Without `accountId`, the service looks the account up. */
  async addKey(request: RecoveryLogin & { accountId?: string }): Promise<{ accountId: string }> {
    const recoveryKey = await this.#check?.recoveryKeyOf(request.idToken);
    const { near_account_id: accountId } = await this.#post('/add_key', keyAdded, request);
    if (recoveryKey !== undefined) await this.#check?.requireAmong(accountId, [request.publicKey, recoveryKey]);
    return { accountId };
  }

  async #post<T extends z.infer<typeof keyAdded>>(
    path: string,
    schema: z.ZodType<T>,
    { accountId, publicKey, idToken }: RecoveryLogin & { accountId?: string },
  ): Promise<T> {
    const body = { near_account_id: accountId, public_key: publicKey, oidc_token: idToken };
    const reply = await this.#service.send({ path, body });
    const refusal = failure.safeParse(parseJson(reply.text));
    if (refusal.success) {
      const message = quoteRemote(refusal.data.msg);
      throw reply.status >= 500 ? new UnavailableError(message) : new RefusedError(message, { code: reply.status });
    }
    const result = this.#service.parse(schema, parseJson(this.#service.successOf(reply)));
    if (result.user_public_key !== publicKey || (accountId ?? result.near_account_id) !== result.near_account_id) {
      throw new InvalidResponseError(`${this.#service.name} answered for another key or account than was asked.`);
    }
    return result;
  }
}
