import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { base64 } from '@scure/base';
import { RawTx, Transaction } from '@scure/btc-signer';
import type { Scheme } from '../../../shared/contract/domains.js';
import { encodePublicKey } from '../../../shared/keys.js';
import { type Coin, formatAmount, formatDecimal } from '../../amount.js';
import type { Chain, DerivedAccount, PreparedTransaction, Transfer } from '../../chain.js';
import { InvalidInputError } from '../../../shared/client-errors.js';
import type { Keys, Signature } from '../../signer.js';
import { choose, decodeOr, requireFeeWithin, requirePositive, senderKey } from '../checks.js';
import {
  addressOfScript,
  type AddressType,
  parseAddress,
  type Payee,
  SCRIPT_OF_KEY,
  type UtxoNetwork,
} from './address.js';
import type { Backend } from './backend.js';
import { fund, type ProvenOutput, transactionId } from './funding.js';
import type { Payment, Selection } from './selection.js';
import { signedTransaction, spendsOf } from './spend.js';

export interface UtxoTransfer extends Transfer {
  /** In the smallest unit for each virtual byte, instead of the usual rate. */
  feeRate?: number;
  /** Raises or lowers the most that the fee may be. */
  maxFee?: bigint;
}

/** What sets one chain of Bitcoin's family apart. */
export interface UtxoRules {
  coin: Coin;
  network: UtxoNetwork;
  allNetworks: readonly UtxoNetwork[];
  addressType: AddressType;
  backend: Backend;
  transactionVersion: number;
  /** The lowest rate that nodes may relay. */
  minFeeRate: number;
  feeRateUnit: string;
  defaultMaxFee: bigint;
  /** The least that an output with this script may hold. */
  dustLimit(script: Uint8Array): bigint;
  usualFeeRate(): Promise<number>;
}

/** Signals that a higher fee may replace the transaction (BIP 125). */
const REPLACEABLE = 0xfffffffd;

/** Payments from one address, with the change going back to it. An unsigned transaction is a PSBT. */
export abstract class UtxoChain implements Chain<UtxoTransfer, Transaction> {
  readonly coin: Coin;
  readonly #keys: Keys;
  readonly #rules: UtxoRules;
  readonly #scheme: Scheme;
  readonly #scriptOfKey: (key: Uint8Array) => Uint8Array;

  protected constructor(keys: Keys, rules: UtxoRules) {
    this.coin = rules.coin;
    this.#keys = keys;
    this.#rules = rules;
    this.#scheme = rules.addressType === 'p2tr' ? 'Bip340' : 'Secp256k1';
    this.#scriptOfKey = choose('address type', rules.addressType, SCRIPT_OF_KEY);
  }

  async getBalance(address: string): Promise<{ balance: bigint; decimals: number }> {
    return { balance: await this.#rules.backend.balance(this.#parse(address)), decimals: this.coin.decimals };
  }

  async deriveAddressAndPublicKey(predecessor: string, path: string): Promise<DerivedAccount> {
    const key = await this.#keys.publicKey({ scheme: this.#scheme, accountId: predecessor, path });
    return { address: this.#addressOf(key), publicKey: encodePublicKey(this.#scheme, key) };
  }

  serializeTransaction(transaction: Transaction): string {
    return base64.encode(transaction.toPSBT());
  }

  deserializeTransaction(serialized: string): Transaction {
    return decodeOr('This is not a PSBT in base64.', () => Transaction.fromPSBT(base64.decode(serialized.trim())));
  }

  async prepareTransactionForSigning(request: UtxoTransfer): Promise<PreparedTransaction<Transaction>> {
    const { from, amount, maxFee = this.#rules.defaultMaxFee } = request;
    senderKey(from, this.#scheme, (key) => this.#addressOf(key));
    const [owner, recipient] = [this.#parse(from.address), this.#parse(request.to)];
    this.#refuseDust(amount, recipient);
    const payment: Payment = {
      addressType: this.#rules.addressType,
      amount,
      recipientScript: recipient.script,
      changeScript: owner.script,
      minChange: this.#rules.dustLimit(owner.script),
      feePerKilobyte: await this.#feePerKilobyte(request),
    };
    const selection = await fund(this.#rules.backend, owner, payment, this.coin);
    requireFeeWithin(selection.fee, maxFee, this.coin);
    const transaction = this.#build(payment, selection);
    const hashesToSign = spendsOf(transaction).map(({ signable }) => signable);
    return { transaction, hashesToSign, fee: selection.fee, details: this.#describe(payment, selection) };
  }

  finalizeTransactionSigning(signed: { transaction: Transaction; signatures: readonly Signature[] }): string {
    return bytesToHex(signedTransaction(signed.transaction, signed.signatures));
  }

  async broadcastTx(signed: string): Promise<string> {
    const id = decodeOr('This is not a transaction in hex.', () => transactionId(RawTx.decode(hexToBytes(signed))));
    await this.#rules.backend.broadcast(signed);
    return id;
  }

  #addressOf(key: Uint8Array): string {
    return addressOfScript(this.#scriptOfKey(key), this.#rules.network);
  }

  #parse(address: string): Payee {
    return parseAddress(address, this.#rules.network, this.#rules.allNetworks);
  }

  #refuseDust(amount: bigint, { script }: Payee): void {
    requirePositive(amount);
    const least = this.#rules.dustLimit(script);
    if (amount >= least) return;
    throw new InvalidInputError(
      `${formatAmount(amount, this.coin)} is dust, which nodes do not relay. Send ${formatAmount(least, this.coin)} or more.`,
    );
  }

  async #feePerKilobyte({ feeRate }: UtxoTransfer): Promise<bigint> {
    const rate = feeRate ?? (await this.#rules.usualFeeRate());
    if (rate >= this.#rules.minFeeRate && rate < Number.MAX_SAFE_INTEGER) return BigInt(Math.round(rate * 1000));
    throw new InvalidInputError(`A fee rate is a number from ${this.#rules.minFeeRate} ${this.#rules.feeRateUnit} up.`);
  }

  #build(payment: Payment, { inputs, change }: Selection<ProvenOutput>): Transaction {
    const psbt = new Transaction({ version: this.#rules.transactionVersion });
    for (const { txid, vout, funding } of inputs) {
      psbt.addInput({ txid, index: vout, sequence: REPLACEABLE, nonWitnessUtxo: funding });
    }
    psbt.addOutput({ script: payment.recipientScript, amount: payment.amount });
    if (change > 0n) psbt.addOutput({ script: payment.changeScript, amount: change });
    return psbt;
  }

  #describe({ feePerKilobyte }: Payment, { inputs, change }: Selection<ProvenOutput>): Record<string, string> {
    const unconfirmed = inputs.filter(({ height }) => height === undefined).length;
    return {
      Network: this.#rules.network.name,
      Inputs: unconfirmed === 0 ? `${inputs.length}` : `${inputs.length} (${unconfirmed} unconfirmed)`,
      Change: formatAmount(change, this.coin),
      'Fee rate': `${formatDecimal(feePerKilobyte, 3)} ${this.#rules.feeRateUnit}`,
    };
  }
}
