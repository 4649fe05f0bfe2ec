import { JsonRpcProvider } from '@near-js/providers';
import { quoteRemote } from '../shared/text.js';
import { RpcError } from './errors.js';
import type { JsonRpc } from './json-rpc.js';

/** nearcore gives up waiting for a transaction after ten seconds; this leaves it time to say so. */
const TRANSACTION_TIMEOUT_MS = 20_000;
const WAITING_METHODS = ['send_tx', 'tx'];

/** RPC nodes report these causes inside a successful reply to a query. */
function legacyCode(message: string): string {
  if (/^access key .* does not exist/.test(message)) return 'UNKNOWN_ACCESS_KEY';
  if (message.includes('CompilationError(CodeDoesNotExist')) return 'NO_CONTRACT_CODE';
  return 'CONTRACT_EXECUTION_ERROR';
}

/**
 * NEAR's provider over one of our endpoints. Its own transport is never used: that has no limit on time or size,
 * follows redirects, retries for over a minute, and quotes the URL, with any API key, in its errors.
 */
export class BoundedProvider extends JsonRpcProvider {
  readonly #endpoint: JsonRpc;

  constructor(endpoint: JsonRpc) {
    super({ url: '' });
    this.#endpoint = endpoint;
  }

  /** Every call of the provider comes through here. `T` is only its claim: the caller must parse the reply. */
  override async sendJsonRpc<T>(method: string, params: object): Promise<T> {
    const options = WAITING_METHODS.includes(method) ? { timeoutMs: TRANSACTION_TIMEOUT_MS } : undefined;
    const reply = await this.#endpoint.call(method, params, options);
    if (method !== 'query' || typeof reply !== 'object' || reply === null || !('error' in reply)) return reply as T;
    // Left to the provider, this would become an error that quotes the whole reply.
    const { error } = reply;
    if (typeof error === 'string') throw new RpcError('refused', quoteRemote(error), { code: legacyCode(error) });
    throw new RpcError('malformed', `The RPC at ${this.#endpoint.name} sent a reply with an unexpected "error".`);
  }
}
