// NEAR's transaction format. near-api-js has the same schema, which the tests compare with, but loading it costs a
// node a third of a second at every start.
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';
import { type Schema, serialize } from 'borsh';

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

export interface Transaction {
  signerId: string;
  receiverId: string;
  nonce: number;
  /** A recent block, in base58. The transaction expires about a day after it. */
  blockHash: string;
  actions: readonly Action[];
}

/** In the order of their borsh tags. */
const CURVES = [
  { name: 'ed25519', keyBytes: 32 },
  { name: 'secp256k1', keyBytes: 64 },
];
const ACTION_TAGS = {
  CreateAccount: 0,
  DeployContract: 1,
  FunctionCall: 2,
  Transfer: 3,
  AddKey: 5,
  DeleteKey: 6,
  Delegate: 8,
};
/** NEP-461: no transaction starts with this number, so a signature for one never passes for the other. */
const DELEGATE_PREFIX = 2 ** 30 + 366;
const PERMISSION: Schema = {
  struct: { allowance: { option: 'u128' }, receiverId: 'string', methodNames: { array: { type: 'string' } } },
};

const tag = (value: number): Uint8Array => Uint8Array.of(value);
// borsh's own array encoder walks a contract's megabyte one byte at a time.
const sized = (bytes: Uint8Array): Uint8Array[] => [serialize('u32', bytes.length), bytes];
const text = (value: string): Uint8Array[] => sized(utf8ToBytes(value));

function encodePublicKey(publicKey: string): Uint8Array {
  const [, name, digits] = /^(\w+):([1-9A-HJ-NP-Za-km-z]+)$/.exec(publicKey) ?? [];
  const curve = CURVES.findIndex((candidate) => candidate.name === name);
  const key = base58.decode(digits ?? '');
  if (key.length !== CURVES[curve]?.keyBytes) {
    throw new Error('Expected a NEAR public key: "ed25519:" and about 44 base58 characters, or "secp256k1:" and 88.');
  }
  return Uint8Array.of(curve, ...key);
}

function encodePermission(permission: 'FullAccess' | FunctionCallPermission): Uint8Array[] {
  if (permission === 'FullAccess') return [tag(1)];
  return [tag(0), serialize(PERMISSION, { ...permission, allowance: permission.allowance ?? null })];
}

function encodeFields(action: Action): Uint8Array[] {
  switch (action.kind) {
    case 'CreateAccount':
      return [];
    case 'DeployContract':
      return sized(action.code);
    case 'FunctionCall':
      return [
        ...text(action.method),
        ...(action.args instanceof Uint8Array ? sized(action.args) : text(JSON.stringify(action.args))),
        serialize('u64', action.gas),
        serialize('u128', action.deposit ?? 0n),
      ];
    case 'Transfer':
      return [serialize('u128', action.deposit)];
    case 'AddKey':
      return [encodePublicKey(action.publicKey), serialize('u64', 0), ...encodePermission(action.permission)];
    case 'DeleteKey':
      return [encodePublicKey(action.publicKey)];
    case 'Delegate':
      return [appendSignature(encodeDelegate(action.delegate), action.signature)];
  }
}

function encodeActions(actions: readonly Action[]): Uint8Array[] {
  const encoded = actions.flatMap((action) => [tag(ACTION_TAGS[action.kind]), ...encodeFields(action)]);
  return [serialize('u32', actions.length), ...encoded];
}

function encodeDelegate(delegate: DelegateAction): Uint8Array {
  return concatBytes(
    ...text(delegate.senderId),
    ...text(delegate.receiverId),
    ...encodeActions(delegate.actions),
    serialize('u64', delegate.nonce),
    serialize('u64', delegate.maxBlockHeight),
    encodePublicKey(delegate.publicKey),
  );
}

/** What the delegate action's key signs. */
export function delegateHash(delegate: DelegateAction): Uint8Array {
  return sha256(concatBytes(serialize('u32', DELEGATE_PREFIX), encodeDelegate(delegate)));
}

/** The bytes whose SHA-256 is the transaction's hash, which the key `publicKey` signs. */
export function encodeTransaction(transaction: Transaction, publicKey: string): Uint8Array {
  return concatBytes(
    ...text(transaction.signerId),
    encodePublicKey(publicKey),
    serialize('u64', transaction.nonce),
    ...text(transaction.receiverId),
    base58.decode(transaction.blockHash),
    ...encodeActions(transaction.actions),
  );
}

/** Makes an encoded transaction a signed one. An Ed25519 signature has 64 bytes, and a secp256k1 one 65. */
export function appendSignature(encoded: Uint8Array, signature: Uint8Array): Uint8Array {
  return concatBytes(encoded, tag(signature.length === 64 ? 0 : 1), signature);
}
