import type { Hex, TransactionSerializable } from 'viem';
import { keccak256, parseTransaction, serializeTransaction } from 'viem/utils';
import { encodePublicKey } from '../../../shared/keys.js';
import { type Coin, formatAmount } from '../../amount.js';
import {
  type Chain,
  type ChainOptions,
  type DerivedAccount,
  onlySignature,
  type PreparedTransaction,
  requireBalance,
} from '../../chain.js';
import { InvalidInputError } from '../../../shared/client-errors.js';
import { HttpService } from '../../../shared/http-service.js';
import type { Keys, Signable, Signature } from '../../signer.js';
import { warnOnce } from '../../warning.js';
import { decodeOr, requireFeeWithin, requireSignedBy, senderKey } from '../checks.js';
import { addressOf, parseAddress } from './address.js';
import { EvmRpc, type Fees, type Receipt } from './rpc.js';
import { evmSignature } from './signature.js';

export interface EthereumOptions extends ChainOptions {
  /** The chain that the RPC must serve. Without it, the RPC chooses, and preparing a transaction warns. */
  chainId?: number;
  /** Hears that warning. `console.warn` by default. */
  onWarning?: (message: string) => void;
  /** Of the chain's own coin. ETH by default. */
  symbol?: string;
}

/** What is left out is asked of the chain. */
export interface EthereumTransfer {
  from: DerivedAccount;
  /** Leave it out to create a contract from `data`. */
  to?: string;
  /** In wei. */
  amount?: bigint;
  data?: Hex;
  nonce?: number;
  gas?: bigint;
  fees?: Fees;
  /** In wei. Raises or lowers the most that the fee may be. */
  maxFee?: bigint;
}

/** The stored form of an EVM transaction names no sender, so `sender` does not survive it. */
export type EthereumTransaction = TransactionSerializable & { sender?: string };

const SEPOLIA = { rpcUrl: 'https://ethereum-sepolia-rpc.publicnode.com', chainId: 11155111 };
const TRANSFER_GAS = 21_000n;
const DEFAULT_MAX_FEE = 10n ** 17n;
/** Legacy transactions, and types 1, 2 and 4. The hash of a blob transaction, or of a rollup's own type, covers less. */
const HASHED_AS_SENT = /^0x(0[124]|[c-f])/i;
const GWEI = { symbol: 'gwei', decimals: 9 };

/** Any EVM chain. */
export class Ethereum implements Chain<EthereumTransfer, EthereumTransaction> {
  readonly coin: Coin;
  readonly #keys: Keys;
  readonly #rpc: EvmRpc;
  readonly #chainId: number | undefined;
  readonly #warn: (message: string) => void;

  constructor(options: EthereumOptions) {
    this.coin = { symbol: options.symbol ?? 'ETH', decimals: 18 };
    this.#keys = options.keys;
    this.#rpc = new EvmRpc(new HttpService(options.rpcUrl ?? SEPOLIA.rpcUrl, options));
    this.#chainId = options.chainId ?? (options.rpcUrl === undefined ? SEPOLIA.chainId : undefined);
    this.#warn = warnOnce(options.onWarning);
  }

  async getBalance(address: string): Promise<{ balance: bigint; decimals: number }> {
    const checked = parseAddress(address);
    const [balance] = await Promise.all([this.#rpc.balance(checked), this.#checkedChainId()]);
    return { balance, decimals: this.coin.decimals };
  }

  async deriveAddressAndPublicKey(predecessor: string, path: string): Promise<DerivedAccount> {
    const key = await this.#keys.publicKey({ scheme: 'Secp256k1', accountId: predecessor, path });
    return { address: addressOf(key), publicKey: encodePublicKey('Secp256k1', key) };
  }

  /** The bytes whose Keccak-256 is signed, in hex. */
  serializeTransaction(transaction: EthereumTransaction): Hex {
    return serializeTransaction(transaction);
  }

  deserializeTransaction(serialized: string): EthereumTransaction {
    return decodeOr('This is not an EVM transaction in hex.', () => parseTransaction(serialized as Hex));
  }

  async prepareTransactionForSigning(request: EthereumTransfer): Promise<PreparedTransaction<EthereumTransaction>> {
    const { amount: value = 0n, data } = request;
    const from = parseAddress(request.from.address);
    const to = request.to === undefined ? undefined : parseAddress(request.to);
    senderKey({ ...request.from, address: from }, 'Secp256k1', addressOf);
    if (value < 0n) throw new InvalidInputError('An amount cannot be negative.');
    if (data !== undefined && !/^0x([0-9a-f]{2})*$/i.test(data))
      throw new InvalidInputError('Data is 0x and whole bytes in hex.');
    if (to === undefined && (data ?? '0x') === '0x') {
      throw new InvalidInputError('Give "to", or a contract to create as "data": with neither, the amount is lost.');
    }
    const [chainId, balance, nonce, fees] = await Promise.all([
      this.#checkedChainId(),
      this.#rpc.balance(from),
      request.nonce ?? this.#rpc.nextNonce(from),
      request.fees ?? this.#rpc.fees(),
    ]);
    const price = fees.type === 'legacy' ? fees.gasPrice : fees.maxFeePerGas;
    const requireFunds = (gas: bigint): void =>
      requireBalance(from, { has: balance, needs: value + gas * price }, this.coin);
    // Nodes refuse to estimate what the sender cannot pay, in words of their own.
    if (balance < value) requireFunds(TRANSFER_GAS);
    const gas = request.gas ?? withMargin(await this.#rpc.estimateGas({ from, to, value, data }));
    requireFeeWithin(gas * price, request.maxFee ?? DEFAULT_MAX_FEE, this.coin);
    requireFunds(gas);

    // One key serves every EVM chain, so a test network's RPC that names mainnet gets a payment that is valid there.
    if (this.#chainId === undefined) {
      this.#warn(
        `Only the RPC says that this is chain ${chainId}, and it could name one where this key holds real coins. Give the chain id: a later release will not sign without it.`,
      );
    }
    const transaction = { chainId, nonce, to, value, data, gas, ...fees, sender: from };
    return {
      transaction,
      hashesToSign: [signableOf(transaction)],
      fee: gas * price,
      details: {
        'Chain id': String(chainId),
        Nonce: String(nonce),
        Gas: `${gas} at up to ${formatAmount(price, GWEI)}`,
      },
    };
  }

  finalizeTransactionSigning({
    transaction,
    signatures,
  }: {
    transaction: EthereumTransaction;
    signatures: readonly Signature[];
  }): Hex {
    const bytes = onlySignature(signatures);
    const { publicKey } = signatures[0] as Signature;
    requireSignedBy(publicKey, signableOf(transaction), bytes);
    // The chain takes whoever signed for the sender, so another path's signature would spend from another address.
    if (transaction.sender !== undefined && transaction.sender !== addressOf(publicKey)) {
      throw new InvalidInputError(
        `The signature is not that of ${transaction.sender}. Check the account and the path.`,
      );
    }
    return serializeTransaction(transaction, evmSignature(bytes));
  }

  async broadcastTx(signed: string): Promise<Hex> {
    const reported = await this.#rpc.send(signed);
    // The RPC could name another transaction, whose receipt any explorer would then show as a success.
    return HASHED_AS_SENT.test(signed) ? keccak256(signed as Hex) : reported;
  }

  /** Undefined until a block holds the transaction. */
  getReceipt(hash: string): Promise<Receipt | undefined> {
    return this.#rpc.receipt(hash);
  }

  /** Refuses an address without code. The chain itself takes a call to one for a success. */
  async requireContract(address: string): Promise<void> {
    const checked = parseAddress(address);
    const [chainId, hasCode] = await Promise.all([this.#checkedChainId(), this.#rpc.hasCode(checked)]);
    if (!hasCode) throw new InvalidInputError(`There is no contract at ${checked} on chain ${chainId}.`);
  }

  /** Runs a call without a transaction, and gives what it returns. */
  async view(to: string, data: Hex): Promise<Hex> {
    await this.requireContract(to);
    return this.#rpc.call({ to: parseAddress(to), data });
  }

  async #checkedChainId(): Promise<number> {
    const chainId = await this.#rpc.chainId();
    if (chainId === (this.#chainId ?? chainId)) return chainId;
    throw new InvalidInputError(`The RPC serves chain ${chainId}, not chain ${this.#chainId}. Check its URL.`);
  }
}

function signableOf(transaction: EthereumTransaction): Signable {
  return { scheme: 'Secp256k1', payload: keccak256(serializeTransaction(transaction), 'bytes') };
}

/** State can change between the estimate and the block. A plain transfer's cost cannot. */
function withMargin(estimate: bigint): bigint {
  return estimate === TRANSFER_GAS ? estimate : estimate + estimate / 5n;
}
