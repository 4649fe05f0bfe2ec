import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { base58, hex } from '@scure/base';
import { fileError } from '../../node/adapters/store/disk.js';
import { readSignerCode } from '../network/actions.js';

/** NEAR's limit on a transaction. */
const MAX_CODE_BYTES = 1_572_864;
const WASM_MAGIC = Buffer.from('\0asm');

async function readWasm(path: string): Promise<Uint8Array> {
  try {
    if ((await stat(path)).size > MAX_CODE_BYTES)
      throw new Error('it is larger than the 1.5 MiB that a transaction holds');
    const code = await readFile(path);
    if (!WASM_MAGIC.equals(code.subarray(0, WASM_MAGIC.length))) throw new Error('it is not a WASM file');
    return code;
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** The code of an upgrade, with the hash that members vote on. Without a path, the contract in this package. */
export async function readUpgrade(path: string | undefined): Promise<{ code: Uint8Array; hash: string }> {
  const code = await (path === undefined ? readSignerCode() : readWasm(path));
  return { code, hash: base58.encode(createHash('sha256').update(code).digest()) };
}

/** A member compares the hash with what `sha256sum` prints, and NEAR's tools show it in base58. */
export function describeCode(hash: string): string {
  return `the SHA-256 ${hex.encode(base58.decode(hash))} (in base58, ${hash})`;
}
