/** Checks of what a caller passes in, who may have no compiler to make them. No error quotes bytes: they may be secret. */
import { isBytes } from '@noble/hashes/utils.js';
import { Secret } from '../secret.js';

function checkedBytes(value: unknown, name: string, length?: number): Uint8Array {
  if (!isBytes(value)) throw new TypeError(`${name} must be a Uint8Array.`);
  if (length !== undefined && value.length !== length) {
    throw new RangeError(`${name} must be ${length} bytes, not ${value.length}.`);
  }
  return value;
}

/** A copy, so that nothing changes under a run when the caller reuses its buffer. */
export function copyOfBytes(value: unknown, name: string, length?: number): Uint8Array {
  return new Uint8Array(checkedBytes(value, name, length));
}

export function copyOfSecret(value: unknown, name: string, length?: number): Secret {
  return Secret.copyOf(checkedBytes(value, name, length));
}

export function choose<Value>(choices: Readonly<Record<string, Value>>, chosen: string, name: string): Value {
  const value = Object.hasOwn(choices, chosen) ? choices[chosen] : undefined;
  if (value === undefined) throw new RangeError(`${name} must be one of: ${Object.keys(choices).join(', ')}.`);
  return value;
}

export function copyOfList<Item>(value: readonly Item[], name: string): Item[] {
  if (!Array.isArray(value)) throw new TypeError(`${name} must be an array.`);
  return [...(value as readonly Item[])];
}
