import { open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../../shared/errors.js';

/** The file operations that the store needs, one system call's worth each, so that a test can stop between any two. */
export interface Disk {
  list(directory: string): Promise<string[]>;
  read(path: string): Promise<Uint8Array>;
  /** Creates or replaces a file that only its owner can read. The bytes are not durable until `sync`. */
  write(path: string, bytes: Uint8Array): Promise<void>;
  sync(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** Succeeds if there is no such file. */
  remove(path: string): Promise<void>;
  /** Makes the directory's new, renamed and removed entries durable. */
  syncDirectory(directory: string): Promise<void>;
}

export const OWNER_ONLY_FILE = 0o600;
export const OWNER_ONLY_DIRECTORY = 0o700;
export const UNFINISHED_SUFFIX = '.tmp';

async function flush(path: string, flags: string): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

export const localDisk: Disk = {
  list: (directory) => readdir(directory),
  read: (path) => readFile(path),
  async write(path, bytes) {
    // An existing file would keep its mode, and an existing link would be followed.
    await rm(path, { force: true });
    const file = await open(path, 'wx', OWNER_ONLY_FILE);
    await file.writeFile(bytes).finally(() => file.close());
  },
  sync: (path) => flush(path, 'r+'),
  rename,
  remove: (path) => rm(path, { force: true }),
  // Windows cannot flush a directory, and journals its entries by itself.
  syncDirectory: (directory) => (process.platform === 'win32' ? Promise.resolve() : flush(directory, 'r')),
};

/** After a crash or a full disk, `path` holds either all of its old bytes or all of the new ones. */
export async function writeAtomically(disk: Disk, path: string, bytes: Uint8Array): Promise<void> {
  const unfinished = join(dirname(path), basename(path) + UNFINISHED_SUFFIX);
  try {
    await disk.write(unfinished, bytes);
    await disk.sync(unfinished);
    await disk.rename(unfinished, path);
    await disk.syncDirectory(dirname(path));
  } catch (error) {
    await disk.remove(unfinished).catch(() => undefined);
    throw fileError('write', path, error);
  }
}

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the file system is read-only',
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function fileError(verb: string, path: string, error: unknown): Error {
  const cause = CAUSES[errorCode(error) ?? ''] ?? messageOf(error);
  return new Error(`Cannot ${verb} ${path}: ${cause}.`, { cause: error });
}
