// NEAR's RPC over `fetch`.
import { resultOfReply } from '../near/json-rpc.js';
import { NearRpc } from '../near/rpc.js';
import { HttpService, type ServiceOptions } from '../shared/http-service.js';

export const NEAR_TESTNET_RPC_URL = 'https://test.rpc.fastnear.com';

export function connectNear(rpcUrl: string, options: ServiceOptions): NearRpc {
  const service = new HttpService(rpcUrl, options);
  return new NearRpc({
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
