// A P2PKH signature does not cover its input's value, and a P2WPKH one covers no other input's. A back end that
// understated a value would turn the difference into a fee. So each value is read from the transaction that made it.
import { equalBytes } from '@noble/curves/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { RawTx } from '@scure/btc-signer';
import type { Coin } from '../../amount.js';
import { requireBalance } from '../../chain.js';
import { InvalidInputError, InvalidResponseError } from '../../../shared/client-errors.js';
import type { Payee } from './address.js';
import { type Backend, outpoint, type Unspent, withRetries } from './backend.js';
import { feeFor, type Payment, select, type Selection, totalValue, worthSpending } from './selection.js';

/** Eight calls of `sign_batch`, and well within the 100,000 virtual bytes that nodes relay. */
const MAX_INPUTS = 256;
/** How many outputs one payment may ask a back end about. */
const MAX_LOOKUPS = 1024;

/** What `RawTx` reads and writes. The library's own type leaves the inner fields untyped. */
export interface RawTransaction {
  version: number;
  inputs: { txid: Uint8Array; index: number; finalScriptSig: Uint8Array; sequence: number }[];
  outputs: { amount: bigint; script: Uint8Array }[];
  lockTime: number;
}

export interface ProvenOutput extends Unspent {
  funding: RawTransaction;
}

export function doubleSha256(bytes: Uint8Array): Uint8Array {
  return sha256(sha256(bytes));
}

export function transactionId({ version, inputs, outputs, lockTime }: RawTransaction): string {
  return bytesToHex(doubleSha256(RawTx.encode({ version, inputs, outputs, lockTime, segwitFlag: false })).reverse());
}

function decodeFunding(hex: string, output: Unspent, owner: Payee): RawTransaction | undefined {
  try {
    const funding: RawTransaction = RawTx.decode(hexToBytes(hex));
    const made = funding.outputs[output.vout];
    const isTrue = made?.amount === output.value && equalBytes(made.script, owner.script);
    return isTrue && transactionId(funding) === output.txid ? funding : undefined;
  } catch {
    return undefined;
  }
}

async function prove(backend: Backend, output: Unspent, owner: Payee): Promise<ProvenOutput | undefined> {
  const hex = await withRetries(() => backend.fundingTransaction(output));
  if (hex === undefined) return undefined;
  const funding = decodeFunding(hex, output, owner);
  if (funding) return { ...output, funding };
  throw new InvalidResponseError(
    `What ${backend.name} says of output ${outpoint(output)} is not what its transaction holds. Use another service.`,
  );
}

/** Unconfirmed outputs can vanish, so they are spent only when the confirmed ones are too little. */
function selectInputs(candidates: Unspent[], payment: Payment, owner: Payee, coin: Coin): Selection<Unspent> {
  for (const pool of [candidates.filter(({ height }) => height !== undefined), candidates]) {
    const selection = select(pool.slice(0, MAX_INPUTS), payment);
    if (selection) return selection;
  }
  const needs = payment.amount + feeFor(payment, Math.max(candidates.length, 1), { withChange: false });
  requireBalance(owner.address, { has: totalValue(candidates), needs }, coin);
  throw new InvalidInputError(`This amount takes more than ${MAX_INPUTS} inputs. Send it in parts.`);
}

/** Chooses the inputs of a payment from `owner`, and proves the value of each. */
export async function fund(
  backend: Backend,
  owner: Payee,
  payment: Payment,
  coin: Coin,
): Promise<Selection<ProvenOutput>> {
  const listed = new Map((await backend.unspent(owner)).map((output) => [outpoint(output), output]));
  let candidates = worthSpending([...listed.values()], payment);
  const proven = new Map<Unspent, ProvenOutput>();
  for (let lookups = 0; lookups < MAX_LOOKUPS; lookups++) {
    const { inputs, fee, change } = selectInputs(candidates, payment, owner, coin);
    const next = inputs.find((input) => !proven.has(input));
    if (!next) return { inputs: inputs.flatMap((input) => proven.get(input) ?? []), fee, change };
    const proof = await prove(backend, next, owner);
    if (proof) proven.set(next, proof);
    else candidates = candidates.filter((candidate) => candidate !== next);
  }
  throw new InvalidResponseError(`${backend.name} lists too many outputs that cannot be spent now.`);
}
