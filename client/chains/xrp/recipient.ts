// A payment that the ledger turns down still costs its fee, and one without its tag reaches an exchange but no customer.
import { isValidClassicAddress, isValidXAddress, xAddressToClassicAddress } from 'ripple-address-codec';
import { quoteRemote } from '../../../shared/text.js';
import { type Coin, formatAmount } from '../../amount.js';
import { InvalidInputError } from '../../../shared/client-errors.js';
import type { LedgerState, XrpRpc } from './rpc.js';

export const XRP: Coin = { symbol: 'XRP', decimals: 6 };

// Flags of an AccountRoot entry.
const REQUIRE_DESTINATION_TAG = 0x0002_0000;
const DISALLOW_XRP = 0x0008_0000;
const DEPOSIT_AUTHORIZATION = 0x0100_0000;

const MAX_TAG = 0xffff_ffff;

export interface Recipient {
  address: string;
  tag: number | undefined;
}

/** Reads a classic address, or an X-address, which carries its own tag and says whether it is for a test network. */
export function parseRecipient(text: string, tag: number | undefined, { isTest }: { isTest: boolean }): Recipient {
  if (tag !== undefined && !(Number.isInteger(tag) && tag >= 0 && tag <= MAX_TAG)) {
    throw new InvalidInputError(`A destination tag is a whole number from 0 to ${MAX_TAG}.`);
  }
  const address = text.trim();
  if (isValidClassicAddress(address)) return { address, tag };
  const shown = `"${quoteRemote(address)}"`;
  if (!isValidXAddress(address)) {
    throw new InvalidInputError(`${shown} is not an XRP Ledger address: its checksum or form is wrong.`);
  }
  const packed = xAddressToClassicAddress(address);
  if (packed.test !== isTest) {
    throw new InvalidInputError(
      `${shown} is an address of ${packed.test ? 'a test network' : 'mainnet'}, not of this one.`,
    );
  }
  if (packed.tag !== false && tag !== undefined && tag !== packed.tag) {
    throw new InvalidInputError(`${shown} carries the destination tag ${packed.tag}, not ${tag}. Leave the tag out.`);
  }
  return { address: packed.classicAddress, tag: packed.tag === false ? tag : packed.tag };
}

/** Refuses a payment that the recipient's account would not take, or asks not to get. */
export async function requireWelcome(
  rpc: XrpRpc,
  { baseReserve }: LedgerState,
  payment: { from: string; to: Recipient; amount: bigint },
): Promise<void> {
  const { address, tag } = payment.to;
  if (address === payment.from)
    throw new InvalidInputError('The XRP Ledger takes no payment from an account to itself.');
  const account = await rpc.account(address);
  if (!account) {
    if (payment.amount >= baseReserve) return;
    throw new InvalidInputError(
      `${address} does not exist yet, and its reserve takes ${formatAmount(baseReserve, XRP)}. Send that much or more.`,
    );
  }
  if (account.flags & REQUIRE_DESTINATION_TAG && tag === undefined) {
    throw new InvalidInputError(`${address} requires a destination tag. Ask its owner for yours.`);
  }
  if (account.flags & DISALLOW_XRP) throw new InvalidInputError(`${address} asks not to be sent XRP.`);
  if (account.flags & DEPOSIT_AUTHORIZATION && !(await rpc.mayDeposit(payment.from, address))) {
    throw new InvalidInputError(`${address} takes payments only from accounts that it has authorized.`);
  }
}
