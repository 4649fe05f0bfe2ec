import { NearCalls } from '../rpc.js';
import { type EndpointOptions, HttpEndpoint } from './endpoint.js';

/** NEAR's calls over Node's kept-alive sockets. */
export class NearRpc extends NearCalls {
  static connect(options: string | EndpointOptions): NearRpc {
    return new NearRpc(new HttpEndpoint(typeof options === 'string' ? { url: options } : options));
  }
}
