// near-api-js builds and signs the transactions of nodes and commands. It sends none: its `Account` signs again after
// `InvalidNonce`, so a lost reply or a false RPC could run a call twice.
import { sha256 } from '@noble/hashes/sha2.js';
import { base58 } from '@scure/base';
import * as near from 'near-api-js';
import {
  type Action,
  argumentBytes,
  type DelegateAction,
  parsePublicKey,
  type SignedTransaction,
  type Transaction,
} from '../transaction.js';
import type { TransactionSigner } from './signer.js';

const KEY_TYPES = { ed25519: near.KeyType.ED25519, secp256k1: near.KeyType.SECP256K1 };

function toPublicKey(publicKey: string): near.PublicKey {
  const { curve, data } = parsePublicKey(publicKey);
  return new near.PublicKey({ keyType: KEY_TYPES[curve], data });
}

/** near-api-js's `Signer` for a key in KMS or on disk. The library gets signatures, and never the secret. */
class KeySigner extends near.Signer {
  constructor(private readonly key: TransactionSigner) {
    super();
  }

  getPublicKey(): Promise<near.PublicKey> {
    return Promise.resolve(toPublicKey(this.key.publicKey));
  }

  protected signBytes(hash: Uint8Array): Promise<Uint8Array> {
    return this.key.sign(hash);
  }
}

/** borsh copies an `ArrayBuffer` whole, but walks a `Uint8Array`, such as a contract's megabyte, byte by byte. */
function inOnePiece(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes).buffer as unknown as Uint8Array;
}

function toAction(action: Action): near.Action {
  const { actions } = near;
  switch (action.kind) {
    case 'CreateAccount':
      return actions.createAccount();
    case 'DeployContract':
      return actions.deployContract(inOnePiece(action.code));
    case 'FunctionCall':
      return actions.functionCall(action.method, action.args, action.gas, action.deposit, (args: object) =>
        inOnePiece(argumentBytes(args)),
      );
    case 'Transfer':
      return actions.transfer(action.deposit);
    case 'AddKey': {
      const key = toPublicKey(action.publicKey);
      if (action.permission === 'FullAccess') return actions.addFullAccessKey(key);
      const { receiverId, methodNames, allowance } = action.permission;
      return actions.addFunctionCallAccessKey(key, receiverId, [...methodNames], allowance);
    }
    case 'DeleteKey':
      return actions.deleteKey(toPublicKey(action.publicKey));
    case 'Delegate': {
      const delegateAction = toDelegateAction(action.delegate);
      const signature = new near.Signature({ keyType: delegateAction.publicKey.keyType, data: action.signature });
      return actions.signedDelegate({ delegateAction, signature });
    }
  }
}

function toDelegateAction(delegate: DelegateAction): near.DelegateAction {
  return near.buildDelegateAction({
    ...delegate,
    actions: delegate.actions.map(toAction),
    nonce: BigInt(delegate.nonce),
    maxBlockHeight: BigInt(delegate.maxBlockHeight),
    publicKey: toPublicKey(delegate.publicKey),
  });
}

/** What the delegate action's key signs. Its prefix (NEP-461) starts no transaction, so it never passes for one. */
export function delegateHash(delegate: DelegateAction): Uint8Array {
  return sha256(near.encodeDelegateAction(toDelegateAction(delegate)));
}

export async function signTransaction(transaction: Transaction, key: TransactionSigner): Promise<SignedTransaction> {
  const { signerId, receiverId, nonce, actions, blockHash } = transaction;
  const { txHash, signedTransaction } = await new KeySigner(key).signTransaction(
    near.createTransaction(
      signerId,
      toPublicKey(key.publicKey),
      receiverId,
      nonce,
      actions.map(toAction),
      base58.decode(blockHash),
    ),
  );
  return { hash: base58.encode(txHash), bytes: signedTransaction.encode() };
}
