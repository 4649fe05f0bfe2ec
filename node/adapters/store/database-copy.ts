// One process at a time can open a LevelDB, so an export reads a copy, and the service keeps running.
import { constants, existsSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, fileError } from './disk.js';

const MAX_COPY_ATTEMPTS = 5;
/** Closing any descriptor of `LOCK` would release the lock, if this process is the one that holds it. */
const NOT_DATA = /^(LOCK|LOG|LOG\.old)$/;

/** Changes whenever LevelDB starts a log or changes its set of tables. */
async function layoutOf(folder: string): Promise<string> {
  const files = (await readdir(folder)).sort();
  const manifests = files.filter((file) => file.startsWith('MANIFEST-'));
  const sizes = await Promise.all(manifests.map(async (file) => (await stat(join(folder, file))).size));
  return [...files, ...sizes].join();
}

/**
 * Tables never change, and a log only grows. So while the layout holds still, the copy is what a crash at one moment
 * would have left, and LevelDB opens that.
 */
async function tryCopy(folder: string, copy: string): Promise<boolean> {
  await rm(copy, { recursive: true });
  await mkdir(copy);
  try {
    const before = await layoutOf(folder);
    for (const file of (await readdir(folder)).filter((name) => !NOT_DATA.test(name))) {
      await copyFile(join(folder, file), join(copy, file), constants.COPYFILE_FICLONE);
    }
    return before === (await layoutOf(folder));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return false;
    throw fileError('copy', folder, error);
  }
}

/** Gives `use` a copy of the database in `folder`. It lies beside the file `beside`, and is removed afterwards. */
export async function withDatabaseCopy<T>(
  folder: string,
  beside: string,
  use: (copy: string) => Promise<T>,
): Promise<T> {
  if (!existsSync(join(folder, 'CURRENT'))) throw new Error(`${folder} holds nothing to export. Check the path.`);
  const copy = await mkdtemp(`${beside}.copy-`).catch((error: unknown) => {
    throw fileError('write beside', beside, error);
  });
  try {
    for (let attempt = 0; attempt < MAX_COPY_ATTEMPTS; attempt++) {
      if (await tryCopy(folder, copy)) return await use(copy);
    }
    throw new Error(`${folder} changes too fast to be copied. Try again, or stop what uses it.`);
  } finally {
    await rm(copy, { recursive: true, force: true });
  }
}
