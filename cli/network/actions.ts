// The transactions that set up a network, for `deploy`, `apply` and the devnet alike.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { APPLICATION_DEPOSIT, GOVERNANCE_GAS, NODE_METHODS } from '../../shared/contract/costs.js';
import type { ApplyArgs } from '../../shared/contract/governance.js';
import type { Identity, InitArgs } from '../../shared/contract/state.js';
import type { HomeIdentity } from '../../node/adapters/home/open.js';
import type { Action } from '../../near/transaction.js';

/** A contract that ships with this package. */
export function readShippedCode(name: 'signer' | 'gatekeeper'): Promise<Uint8Array> {
  return readFile(createRequire(import.meta.url).resolve(`#dist/contracts/${name}.wasm`));
}

export function readSignerCode(): Promise<Uint8Array> {
  return readShippedCode('signer');
}

export function contractIdentity(node: HomeIdentity): Identity {
  return { account_id: node.accountId, peer_id: node.peerId, addresses: node.addresses };
}

/** In one transaction, so that a refused `init` leaves no code behind. */
export function deployActions<Init extends object = InitArgs>(code: Uint8Array, init: Init): Action[] {
  return [
    { kind: 'DeployContract', code },
    { kind: 'FunctionCall', method: 'init', args: init, gas: GOVERNANCE_GAS },
  ];
}

/** Lets a node's own key make the node's calls and nothing else: it can neither vote nor move funds. */
export function addNodeKeyAction(contractId: string, publicKey: string, allowance?: bigint): Action {
  return { kind: 'AddKey', publicKey, permission: { receiverId: contractId, methodNames: NODE_METHODS, allowance } };
}

export function applyAction(node: HomeIdentity): Action {
  const args: ApplyArgs = { peer_id: node.peerId, addresses: node.addresses };
  return { kind: 'FunctionCall', method: 'apply', args, gas: GOVERNANCE_GAS, deposit: APPLICATION_DEPOSIT };
}
