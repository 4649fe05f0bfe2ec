import { mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { fileError, localDisk, OWNER_ONLY_DIRECTORY, writeAtomically } from './disk.js';

export type Database = ClassicLevel<string, Uint8Array>;

/** Beside the database and not in it, because LevelDB rewrites its files as it opens them. */
const FORMAT_FILE = 'FORMAT';
const DATA_FILE = /^\d+\.(ldb|log)$/;

/** Opens or creates a service's LevelDB. It is not sealed, so it is for public data only. */
export async function openDatabase(folder: string, version: number): Promise<Database> {
  const formatFile = join(folder, FORMAT_FILE);
  try {
    await mkdir(folder, { recursive: true, mode: OWNER_ONLY_DIRECTORY });
    const files = await readdir(folder);
    const hasData = files.some((file) => DATA_FILE.test(file));
    if (!files.includes(FORMAT_FILE)) {
      if (hasData) throw new Error(`its ${FORMAT_FILE} file is missing`);
      await writeAtomically(localDisk, formatFile, Buffer.from(`${version}\n`));
    }
    const found = Number(await readFile(formatFile, 'utf8'));
    if (found > version)
      throw new Error(`it has format ${found}, and this release reads ${version}. Upgrade quorumsig`);
    if (found !== version) throw new Error(`its ${FORMAT_FILE} file is damaged`);
    // Without this file, LevelDB would start afresh and delete the tables that it finds.
    if (hasData && !files.includes('CURRENT')) throw new Error('its CURRENT file is missing');
    const database: Database = new ClassicLevel(folder, { valueEncoding: 'view' });
    await database.open();
    return database;
  } catch (error) {
    // LevelDB's own words are in the cause.
    throw fileError('open', folder, error instanceof Error && error.cause instanceof Error ? error.cause : error);
  }
}
