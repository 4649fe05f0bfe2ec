import { quoteRemote } from '../shared/text.js';
import { InvalidInputError } from '../shared/client-errors.js';

export interface Coin {
  symbol: string;
  /** How many decimal places its smallest unit has. */
  decimals: number;
}

export const NEAR_COIN: Coin = { symbol: 'NEAR', decimals: 24 };

/** The digits of 2^256, the widest amount of any chain, and a point. */
const MAX_AMOUNT_CHARACTERS = 79;

function reasonAgainst(text: string): string {
  if (text.includes(',')) return 'a comma can mean thousands or decimals. Write 1000 or 1.5';
  if (text.startsWith('-')) return 'it is negative';
  return 'write digits with at most one point, as in 0.25';
}

/** Reads whole coins, such as `0.25` or `0.25 ETH`, into the smallest unit. Nothing is ever rounded. */
export function parseAmount(text: string, { symbol, decimals }: Coin): bigint {
  if (typeof text !== 'string') throw new InvalidInputError('Give an amount as text, such as "0.25": floats round.');
  const refuse = (reason: string): never => {
    throw new InvalidInputError(`"${quoteRemote(text)}" is not an amount of ${symbol}: ${reason}.`);
  };
  const trimmed = text.trim();
  const hasSymbol = trimmed.toLowerCase().endsWith(symbol.toLowerCase());
  const number = trimmed.slice(0, trimmed.length - (hasSymbol ? symbol.length : 0)).trimEnd();
  if (number.length > MAX_AMOUNT_CHARACTERS) refuse('it has too many digits');
  const [, whole = '', fraction = ''] = /^(\d*)(?:\.(\d*))?$/.exec(number) ?? [];
  if (whole + fraction === '') refuse(reasonAgainst(number));
  if (/[^0]/.test(fraction.slice(decimals))) refuse(`${symbol} has only ${decimals} decimal places`);
  return BigInt(whole + fraction.slice(0, decimals).padEnd(decimals, '0'));
}

/** Whole coins as an exact decimal, without trailing zeros. */
export function formatDecimal(amount: bigint, decimals: number): string {
  if (amount < 0n) return `-${formatDecimal(-amount, decimals)}`;
  const unit = 10n ** BigInt(decimals);
  const fraction = (amount % unit).toString().padStart(decimals, '0').replace(/0+$/, '');
  return fraction === '' ? `${amount / unit}` : `${amount / unit}.${fraction}`;
}

/** The exact amount with its symbol, as in `0.25 ETH`. */
export function formatAmount(amount: bigint, { symbol, decimals }: Coin): string {
  return `${formatDecimal(amount, decimals)} ${symbol}`;
}
