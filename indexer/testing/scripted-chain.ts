import { createHash } from 'node:crypto';
import { base58 } from '@scure/base';
import { RpcError } from '../../near/errors.js';

/** Goes with vitest's fake timers. */
export const timing = {
  now: () => Date.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};

const PAGE_SIZE = 256;
const hashOf = (height) => base58.encode(createHash('sha256').update(`${height}`).digest());

function stateView(version) {
  const settings = {
    max_pending_requests: 2048,
    attempt_timeout_blocks: 1,
    proposal_lifetime_blocks: 1,
    report_window_blocks: 1,
    oidc_issuers: [],
    watched_chains: [],
  };
  const empty = { participants: [], domains: [], key_event: null, proposals: [], approved_code_hash: null };
  return { phase: 'Running', epoch: 1, threshold: 2, ...empty, settings, state_version: version };
}

/** `later` are the pending ids whose kind of request no release knows. */
function view({ pending, version, later = [] }, method, { from_id = 0, view_version }, payload) {
  if (view_version !== 2) throw new Error(`${method} was called as 0.1.0 calls it.`);
  if (method === 'state') return stateView(version);
  const common = { state_version: version, next_request_id: 0 };
  if (method === 'pending_summary') {
    const bits = Buffer.alloc((Math.max(0, ...pending) >> 3) + 1);
    for (const id of pending) bits[id >> 3] |= 1 << (id & 7);
    return { ...common, bitmaps: [{ from_id: 0, bits: bits.toString('hex') }] };
  }
  const items = [{ domain_id: 0, scheme: 'Secp256k1', payload, tweak: '00'.repeat(32) }];
  const ids = pending.filter((id) => id >= from_id).slice(0, PAGE_SIZE);
  return {
    ...common,
    requests: ids.map((id) => ({ id, block_height: 0, items, ...(later.includes(id) && { kind: 'later' }) })),
    next_from_id: null,
    pending_signatures: 0,
  };
}

/** The contract's views over a history of final blocks that a test writes, behind endpoints that it can spoil. */
export class ScriptedChain {
  blocks = [{ height: 0, pending: [], version: 0, at: Date.now() }];

  /** Adds a final block. What `change` does not name stays as it was. */
  finalize(change = {}) {
    this.blocks.push({ ...this.blocks.at(-1), ...change, height: this.blocks.length, at: Date.now() });
  }

  endpoint(name = 'rpc') {
    const endpoint = {
      name,
      calls: [],
      latencyMs: 1,
      lag: 0,
      frozenAt: undefined,
      failure: undefined,
      /** Changes what the endpoint says of a block. */
      rewrite: (block) => block,
      payload: 'aa',
      chainId: 'localnet',
      close() {},
      call: async (method, params) => {
        endpoint.calls.push(params.method_name ?? method);
        await new Promise((resolve) => setTimeout(resolve, endpoint.latencyMs));
        if (endpoint.failure) throw endpoint.failure;
        if (method === 'status') return { chain_id: endpoint.chainId };
        const head = endpoint.frozenAt ?? Math.max(this.blocks.length - 1 - endpoint.lag, 0);
        const id = params.block_id ?? head;
        const found =
          typeof id === 'number' ? this.blocks[id] : this.blocks.findLast(({ height }) => hashOf(height) === id);
        if (!found || found.height > head) throw new RpcError('refused', 'Unknown block.', { code: 'UNKNOWN_BLOCK' });
        const block = endpoint.rewrite(found);
        const args = JSON.parse(Buffer.from(params.args_base64, 'base64').toString());
        const result = [...Buffer.from(JSON.stringify(view(block, params.method_name, args, endpoint.payload)))];
        return { result, block_height: block.height, block_hash: hashOf(block.height) };
      },
    };
    return endpoint;
  }
}
