// A devnet with handles for breaking it: the real chain, contract and node processes.
import { createPublicKey, randomBytes, verify, createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { base58 } from '@scure/base';
import { expect } from 'vitest';
import { Child } from '../../cli/devnet/child.js';
import { startDevnet } from '../../cli/devnet/index.js';
import { senderOf } from '../../cli/devnet/set-up.js';
import { SignerContract } from '../../cli/network/signer-contract.js';
import { cliJson } from '../../cli/testing/run-cli.js';
import type { NearRpc } from '../../near/rpc.js';
import { connectRpc } from '../../near/server/endpoint.js';
import { SIGN_GAS, signBatchGas } from '../../shared/contract/costs.js';
import { eventually } from '../../shared/testing/eventually.js';

/** Quick, yet a request's 200 blocks still outlast a node's restart on a busy machine. */
export const BLOCK_TIME_MS = 200;

export function isRunning(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** OpenSSL's verdict on a `sign` result for `message`, under a key as the contract writes it. */
export function opensslAccepts(publicKey: string, message: Uint8Array, response) {
  const bytes = Buffer.from(base58.decode(publicKey.split(':')[1]));
  const [x, y] = [bytes.subarray(0, 32), bytes.subarray(32)].map((half) => half.toString('base64url'));
  if (response.scheme === 'Ed25519') {
    const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
    return verify(null, message, key, Buffer.from(response.signature));
  }
  const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'secp256k1', x, y } });
  const signature = Buffer.from(response.big_r.affine_point.slice(2) + response.s.scalar, 'hex');
  return verify('sha256', message, { key, dsaEncoding: 'ieee-p1363' }, signature);
}

export function ecdsaRequest(message: Uint8Array, path = 'test') {
  return { path, domain_id: 0, payload_v2: { Ecdsa: createHash('sha256').update(message).digest('hex') } };
}

export class TestNode {
  accountId: string;
  secretKey: string;
  home: string;
  statusUrl: string;
  pid: number;
  #restarted?: Child;

  constructor(node) {
    Object.assign(this, node);
  }

  async status() {
    return (await fetch(`${this.statusUrl}/state`)).json();
  }

  log() {
    return readFileSync(`${this.home}.log`, 'utf8');
  }

  async kill() {
    process.kill(this.pid, 'SIGKILL');
    await eventually(() => expect(isRunning(this.pid)).toBe(false), 5);
  }

  /** `Process` may be another release's. */
  start(Process = Child) {
    this.#restarted = new Process(this.accountId, ['node', 'run', '--home', this.home], `${this.home}.log`);
    this.pid = this.#restarted.pid;
  }

  ready() {
    return eventually(async () => expect((await this.status()).notReadyBecause).toEqual([]));
  }

  stop() {
    return this.#restarted?.stop();
  }
}

export class TestNetwork {
  static async start(options = {}) {
    return new TestNetwork(await startDevnet({ blockTimeMs: BLOCK_TIME_MS, ...options }));
  }

  devnet;
  rpc: NearRpc;
  contract: SignerContract;
  nodes: TestNode[];
  #keys = new Map();

  constructor(devnet) {
    this.devnet = devnet;
    this.rpc = connectRpc(devnet.rpcUrl);
    this.contract = new SignerContract(this.rpc, devnet.contractId);
    this.nodes = devnet.nodes.map((node) => new TestNode(node));
  }

  async view(method: string, args = {}) {
    return (await this.rpc.view(this.devnet.contractId, method, args, { finality: 'optimistic' })).value as any;
  }

  /** Asked once and then remembered, so that every later signature is checked against the key of that time. */
  async derivedKey(predecessor: string, path = 'test', domain = 0) {
    const args = { predecessor, path, domain_id: domain };
    const name = JSON.stringify(args);
    if (!this.#keys.has(name)) this.#keys.set(name, await this.view('derived_public_key', args));
    return this.#keys.get(name);
  }

  /** The result of `sign`, or of `sign_batch` for a list. */
  async request(request, user = this.devnet.users[0]) {
    const [method, args, gas] = Array.isArray(request)
      ? ['sign_batch', { requests: request }, signBatchGas(request.length)]
      : ['sign', { request }, SIGN_GAS];
    return (await this.contract.call(senderOf(user), method, args, { gas })).value as any;
  }

  /** Has `count` random messages signed in one call, and fails unless OpenSSL accepts each signature. */
  async signAndVerify(count = 1, user = this.devnet.users[0]) {
    const key = await this.derivedKey(user.accountId);
    const messages = Array.from({ length: count }, () => randomBytes(16));
    const requests = messages.map((message) => ecdsaRequest(message));
    const responses = count === 1 ? [await this.request(requests[0], user)] : await this.request(requests, user);
    expect(messages.map((message, index) => opensslAccepts(key, message, responses[index]))).not.toContain(false);
  }

  /** Keeps both users signing. `stop` gives the number of calls, or throws what the first failed one threw. */
  steadyLoad(batchSize = 1) {
    let running = true;
    let answered = 0;
    const callers = Promise.all(
      this.devnet.users.map(async (user) => {
        for (; running; answered++) await this.signAndVerify(batchSize, user);
      }),
    );
    callers.catch(() => (running = false));
    return {
      stop() {
        running = false;
        return callers.then(() => answered);
      },
    };
  }

  /** Runs a command against this network, as `node`'s operator if one is given. */
  cli(args: string[], node?: { accountId: string }) {
    return cliJson([...args, '--devnet', this.devnet.dir, ...(node ? ['--account', node.accountId] : [])]);
  }

  async stop() {
    await Promise.all(this.nodes.map((node) => node.stop()));
    this.rpc.close();
    await this.devnet.stop();
  }
}
