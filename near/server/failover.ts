import type { CallOptions, JsonRpc } from '../json-rpc.js';
import { RpcError } from '../errors.js';
import { isEndpointFault } from './guarded-endpoint.js';

/** Several endpoints behind one face. It stays with one for as long as that answers, then tries the others in turn. */
export class Failover implements JsonRpc {
  private current = 0;

  constructor(private readonly endpoints: readonly JsonRpc[]) {}

  get name(): string {
    return this.endpoints[this.current]?.name ?? '';
  }

  async call(method: string, params: unknown, options?: CallOptions): Promise<unknown> {
    const faults: RpcError[] = [];
    const inOrder = [...this.endpoints.slice(this.current), ...this.endpoints.slice(0, this.current)];
    for (const endpoint of inOrder) {
      try {
        return await endpoint.call(method, params, options);
      } catch (error) {
        if (!isEndpointFault(error)) throw error;
        faults.push(error);
        if (endpoint === this.endpoints[this.current]) this.moveOn();
      }
    }
    throw new RpcError('unreachable', faults.map(({ message }) => message).join(' '));
  }

  /** For a caller that has found the current endpoint useless although it answers. */
  moveOn(): void {
    this.current = (this.current + 1) % this.endpoints.length;
  }

  close(): void {
    for (const endpoint of this.endpoints) endpoint.close();
  }
}
