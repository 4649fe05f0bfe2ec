import { readFile, stat } from 'node:fs/promises';
import { decodeText } from '../../../shared/text.js';
import { fileError } from '../store/disk.js';

/** Names inside a node's home folder. The two key files are defaults, which the config may point away from. */
export const CONFIG_FILE = 'config.toml';
export const STORE_DIRECTORY = 'store';
export const TRANSACTION_KEY_FILE = 'near-key.json';
export const STORE_KEY_FILE = 'store.key';

const MAX_TEXT_FILE_BYTES = 1024 * 1024;

export async function readSmallFile(path: string, maxBytes = MAX_TEXT_FILE_BYTES): Promise<Uint8Array> {
  try {
    if ((await stat(path)).size > maxBytes) throw new Error(`it is larger than ${maxBytes >> 20} MiB`);
    return await readFile(path);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** Reads a file that an operator may have written or edited. */
export async function readTextFile(path: string, maxBytes?: number): Promise<string> {
  return decodeText(await readSmallFile(path, maxBytes), path);
}
