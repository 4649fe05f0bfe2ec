// NEAR's transactions as plain data. The client encodes them with borsh, and nodes and commands with near-api-js.
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';

export interface FunctionCallPermission {
  receiverId: string;
  methodNames: readonly string[];
  /** In yoctoNEAR; without one, the key may spend the account's whole balance on gas. */
  allowance?: bigint;
}

export type Action =
  | { kind: 'CreateAccount' }
  | { kind: 'DeployContract'; code: Uint8Array }
  /** `args` is sent as JSON unless it is bytes. */
  | { kind: 'FunctionCall'; method: string; args: object; gas: bigint; deposit?: bigint }
  | { kind: 'Transfer'; deposit: bigint }
  | { kind: 'AddKey'; publicKey: string; permission: 'FullAccess' | FunctionCallPermission }
  | { kind: 'DeleteKey'; publicKey: string }
  | { kind: 'Delegate'; delegate: DelegateAction; signature: Uint8Array };

/** NEP-366: actions that one account signs, and that another sends to it in a transaction and pays for. */
export interface DelegateAction {
  senderId: string;
  receiverId: string;
  actions: readonly Exclude<Action, { kind: 'Delegate' }>[];
  nonce: number;
  maxBlockHeight: number;
  publicKey: string;
}

export interface Transaction<A extends Action = Action> {
  signerId: string;
  receiverId: string;
  nonce: number;
  /** A recent block, in base58. The transaction expires about a day after it. */
  blockHash: string;
  actions: readonly A[];
}

/** What the author of a transaction chooses. */
export type Order = Pick<Transaction, 'receiverId' | 'actions'>;
/** What its sender adds. */
export type TransactionHeader = Omit<Transaction, keyof Order>;

export interface SignedTransaction {
  hash: string;
  bytes: Uint8Array;
}

export const PUBLIC_KEY_BYTES = { ed25519: 32, secp256k1: 64 };

export function parsePublicKey(publicKey: string): { curve: keyof typeof PUBLIC_KEY_BYTES; data: Uint8Array } {
  const [, curve, digits] = /^(\w+):([1-9A-HJ-NP-Za-km-z]+)$/.exec(publicKey) ?? [];
  const data = base58.decode(digits ?? '');
  if ((curve === 'ed25519' || curve === 'secp256k1') && data.length === PUBLIC_KEY_BYTES[curve]) return { curve, data };
  throw new Error('Expected a NEAR public key: "ed25519:" and about 44 base58 characters, or "secp256k1:" and 88.');
}

/** A function call's arguments as the contract gets them. */
export function argumentBytes(args: object): Uint8Array {
  return args instanceof Uint8Array ? args : utf8ToBytes(JSON.stringify(args));
}
