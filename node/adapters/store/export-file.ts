// A service's public data as JSON lines: a header, the records, and a checksum. It is read and written as a stream,
// since a store can be larger than memory. The checksum finds damage, and proves nothing about the file's author.
import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { fileError, localDisk, OWNER_ONLY_FILE, UNFINISHED_SUFFIX } from './disk.js';

export interface ExportFormat<Entry> {
  /** In the header, and in errors. */
  name: string;
  version: number;
  entry: z.ZodType<Entry>;
}

/** Room for the largest VAA in base64. */
const MAX_EXPORT_LINE_BYTES = 2 * 1024 * 1024;

const header = z.object({ format: z.string(), version: z.int().positive() });
const trailer = z.strictObject({ sha256: z.string() });

export async function writeExport<Entry>(
  path: string,
  { name, version }: ExportFormat<Entry>,
  entries: AsyncIterable<Entry>,
): Promise<void> {
  if (existsSync(path)) throw new Error(`${path} exists, and was left as it is. Give each export a new name.`);
  async function* lines(): AsyncGenerator<string> {
    const hash = createHash('sha256');
    const hashed = (value: unknown): string => {
      const line = `${JSON.stringify(value)}\n`;
      hash.update(line);
      return line;
    };
    yield hashed({ format: name, version });
    for await (const entry of entries) yield hashed(entry);
    yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
  }
  const unfinished = path + UNFINISHED_SUFFIX;
  try {
    await rm(unfinished, { force: true });
    await pipeline(lines, createWriteStream(unfinished, { flags: 'wx', mode: OWNER_ONLY_FILE }));
    await localDisk.sync(unfinished);
    await rename(unfinished, path);
    await localDisk.syncDirectory(dirname(path));
  } catch (error) {
    await rm(unfinished, { force: true }).catch(() => undefined);
    throw fileError('write', path, error);
  }
}

/** The lines that are not blank. Trimming takes off a byte-order mark and carriage returns, which a copy may gain. */
async function* linesOf(path: string): AsyncGenerator<string> {
  let unfinished = '';
  try {
    for await (const chunk of createReadStream(path, 'utf8') as AsyncIterable<string>) {
      const lines = (unfinished + chunk).split(/[\r\n]/);
      unfinished = lines.pop() ?? '';
      if (unfinished.length > MAX_EXPORT_LINE_BYTES) throw new Error('it has a line that is too long for an export');
      yield* lines.map((line) => line.trim()).filter(Boolean);
    }
  } catch (error) {
    throw fileError('read', path, error);
  }
  if (unfinished.trim() !== '') yield unfinished.trim();
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

function checkHeader<Entry>(path: string, value: unknown, { name, version }: ExportFormat<Entry>): void {
  const found = header.safeParse(value).data;
  if (found?.format !== name) throw new Error(`${path} is not a ${name} export. Give the file as it was written.`);
  if (found.version > version) {
    throw new Error(`${path} has format ${found.version}, and this release reads ${version}. Upgrade quorumsig.`);
  }
}

/** Damage may show only at the end. So read the file through once, before you act on any entry. */
export async function* readExport<Entry>(path: string, format: ExportFormat<Entry>): AsyncGenerator<Entry> {
  const damaged = (): Error => new Error(`${path} is damaged, edited or cut short. Use another copy.`);
  const hash = createHash('sha256');
  let isFirst = true;
  let checksum: string | undefined;
  for await (const line of linesOf(path)) {
    if (checksum !== undefined) throw damaged();
    const value = parseJson(line);
    if (isFirst) checkHeader(path, value, format);
    else {
      checksum = trailer.safeParse(value).data?.sha256;
      if (checksum !== undefined) continue;
      const entry = format.entry.safeParse(value);
      if (!entry.success) throw damaged();
      yield entry.data;
    }
    isFirst = false;
    hash.update(`${line}\n`);
  }
  if (checksum !== hash.digest('hex')) throw damaged();
}
