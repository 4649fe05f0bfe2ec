// NEAR's RPC over `fetch`, and its failures as the client's errors.
import { hasRpcCode, RpcError } from '../errors.js';
import { resultOfReply } from '../json-rpc.js';
import { NearCalls } from '../rpc.js';
import {
  InsufficientBalanceError,
  InvalidResponseError,
  RefusedError,
  UnavailableError,
} from '../../shared/client-errors.js';
import { HttpService, type ServiceOptions } from '../../shared/http-service.js';

export const NEAR_TESTNET_RPC_URL = 'https://test.rpc.fastnear.com';

const NO_FUNDS = ['NotEnoughBalance', 'LackBalanceForState'];
const BUSY = ['ShardCongested', 'ShardStuck'];

export function connectNear(rpcUrl: string, options: ServiceOptions): NearCalls {
  const service = new HttpService(rpcUrl, options);
  return new NearCalls({
    name: service.name,
    async call(method, params, { timeoutMs } = {}) {
      const reply = await service.send({ body: { jsonrpc: '2.0', id: 'quorumsig', method, params }, timeoutMs });
      // A wrong API key is a refusal here. For a node, which has other endpoints to turn to, it is an outage.
      if (reply.status === 401 || reply.status === 403) service.successOf(reply);
      return resultOfReply(service.name, reply);
    },
    close: () => undefined,
  });
}

export function toClientError(cause: unknown): unknown {
  if (!(cause instanceof RpcError)) return cause;
  const { fault, message, code, reasons } = cause;
  if (fault === 'malformed') return new InvalidResponseError(message, { cause });
  if (reasons.some((reason) => NO_FUNDS.includes(reason))) return new InsufficientBalanceError(message, { cause });
  const passes = hasRpcCode(cause, 'TIMEOUT_ERROR', 'UNKNOWN_TRANSACTION') || reasons.some((r) => BUSY.includes(r));
  if (fault !== 'refused' || passes) return new UnavailableError(message, { cause });
  return new RefusedError(message, { cause, code });
}

/** For `catch`. */
export function rethrow(cause: unknown): never {
  throw toClientError(cause);
}
