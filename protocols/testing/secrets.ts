import { bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js';
import { Secret } from '../secret.js';

export const secretFrom = (value: bigint): Secret => Secret.copyOf(numberToBytesLE(value, 32));
export const valueOf = (secret: Secret): bigint => bytesToNumberLE(secret.expose());

/** The fields of a correlation's half, as bigints. */
export const valuesOf = (half: object): Record<string, bigint> =>
  Object.fromEntries(Object.entries(half).map(([name, secret]) => [name, valueOf(secret)]));

/** Runs `work`, and gives the memory of every `Secret` that it wrote or read, apart from those in `lasting`. */
export function memoryOfSecrets(work: () => unknown, lasting = (): Secret[] => []): Uint8Array[] {
  const seen = new Map<Secret, Uint8Array>();
  const { expose } = Secret.prototype;
  Secret.prototype.expose = function () {
    const bytes = expose.call(this);
    seen.set(this, bytes);
    return bytes;
  };
  try {
    work();
  } finally {
    Secret.prototype.expose = expose;
  }
  for (const secret of lasting()) seen.delete(secret);
  return [...seen.values()];
}

export const unwiped = (memory: Uint8Array[]): number => memory.filter((bytes) => bytes.some(Boolean)).length;
