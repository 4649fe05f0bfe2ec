import { randomBytes } from 'node:crypto';
import { encodeAbiParameters, pad, parseAbiParameters, toEventSelector, toHex } from 'viem';
import { localServer } from '../../../../indexer/testing/local-server.js';

export const CORE = `0x${'c0'.repeat(20)}`;
export const EMITTER = 'e1'.repeat(20).padStart(64, '0');

const randomHash = () => toHex(randomBytes(32));

/** The event as viem encodes it. */
export function messageLog({ sequence, level = 1, payload = '0x01', nonce = 7, emitter = EMITTER, address = CORE }) {
  return {
    address,
    topics: [toEventSelector('LogMessagePublished(address,uint64,uint32,bytes,uint8)'), pad(`0x${emitter}`)],
    data: encodeAbiParameters(parseAbiParameters('uint64, uint32, bytes, uint8'), [
      BigInt(sequence),
      nonce,
      payload,
      level,
    ]),
  };
}

/** An EVM chain behind JSON-RPC, for what anvil will not do: limit ranges, lag, hang and lie. */
export class ScriptedEvm {
  url: string;
  chainId = 1;
  blocks = [];
  safe = 0;
  finalized = 0;
  maxRange = Infinity;
  /** Orphaned blocks' receipts stay, as on some real nodes. */
  receipts = new Map();
  calls = [];
  /** Sees each call first. If it returns true, it has answered the call or left it hanging. */
  intercept: (call, response) => unknown = () => false;

  static async start() {
    const chain = new ScriptedEvm();
    chain.mine();
    chain.url = await localServer((call, response) => {
      chain.calls.push(call);
      if (!chain.intercept(call, response)) response.end(JSON.stringify({ jsonrpc: '2.0', ...chain.#answer(call) }));
    });
    return chain;
  }

  /** Adds a block, with one transaction that holds `messages` if there are any, and returns that one's hash. */
  mine(messages = [], { status = 1 } = {}) {
    const number = toHex(this.blocks.length);
    const [hash, transactionHash] = [randomHash(), randomHash()];
    const logs = messages.map((one, index) => ({ ...messageLog(one), transactionHash, logIndex: toHex(index) }));
    this.blocks.push({ number, hash, timestamp: toHex(1_700_000_000 + this.blocks.length), logs });
    this.receipts.set(transactionHash, { status: toHex(status), blockNumber: number, blockHash: hash, logs });
    return transactionHash;
  }

  finalize() {
    this.mine();
    this.safe = this.finalized = this.blocks.length - 1;
  }

  drop(depth: number) {
    this.blocks.length -= depth;
  }

  #answer({ method, params: [first] }) {
    if (method === 'eth_chainId') return { result: toHex(this.chainId) };
    if (method === 'eth_getTransactionReceipt') return { result: this.receipts.get(first) ?? null };
    if (method === 'eth_getBlockByNumber') {
      const tags = { latest: this.blocks.length - 1, safe: this.safe, finalized: this.finalized };
      const block = this.blocks[tags[first] ?? Number(first)];
      return { result: block ? { ...block, logs: undefined } : null };
    }
    const [from, to] = [Number(first.fromBlock), Number(first.toBlock)];
    if (to - from >= this.maxRange) return { error: { code: -32005, message: 'range too wide' } };
    // The address is not filtered, which a node must not rely on.
    return { result: this.blocks.slice(from, to + 1).flatMap((block) => block.logs) };
  }
}
