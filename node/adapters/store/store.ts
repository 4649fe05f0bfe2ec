import { join } from 'node:path';
import type { KeyStore, RandomBytes } from '../../core/ports.js';
import { type Disk, fileError, UNFINISHED_SUFFIX, writeAtomically } from './disk.js';
import { readSealedFile, seal } from './sealed-file.js';

const RECORD_SUFFIX = '.sealed';
const RECORD_NAME = /^[a-z0-9-]{1,100}$/;

function wipeAll(records: ReadonlyMap<string, Uint8Array>): void {
  for (const record of records.values()) record.fill(0);
}

/** One sealed file for each record, all under one key. */
export class SealedStore implements KeyStore {
  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly key: Uint8Array,
    private readonly random: RandomBytes,
  ) {}

  async load(): Promise<Map<string, Uint8Array>> {
    const records = new Map<string, Uint8Array>();
    try {
      for (const name of await this.names()) records.set(name, await this.read(name));
      return records;
    } catch (error) {
      wipeAll(records);
      throw error;
    }
  }

  /** For a command that reads while the node runs: it reads again if a record came or went meanwhile. */
  async loadBesideWriter(): Promise<Map<string, Uint8Array>> {
    for (;;) {
      const before = await this.names();
      const loading = this.load();
      const records = await loading.catch(() => undefined);
      if ((await this.names()).join() === before.join()) return loading;
      if (records) wipeAll(records);
    }
  }

  async save(name: string, record: Uint8Array): Promise<void> {
    await writeAtomically(this.disk, this.pathOf(name), seal(record, this.key, `record ${name}`, this.random));
  }

  async erase(name: string): Promise<void> {
    await this.disk.remove(this.pathOf(name));
    await this.disk.syncDirectory(this.directory);
  }

  /**
   * Ends what a crash left half done. A half-written file could keep a share after its epoch was erased. A record that
   * was renamed into place can be read before it is durable, and the node would vote for shares that it may yet lose.
   */
  async recover(): Promise<void> {
    for (const file of await this.files()) {
      if (file.endsWith(RECORD_SUFFIX + UNFINISHED_SUFFIX)) await this.disk.remove(join(this.directory, file));
    }
    await this.disk.syncDirectory(this.directory).catch((error: unknown) => {
      throw fileError('write', this.directory, error);
    });
  }

  private async names(): Promise<string[]> {
    const files = (await this.files()).filter((file) => file.endsWith(RECORD_SUFFIX));
    // Other names are what copying tools leave, such as macOS's "._" files.
    return files.map((file) => file.slice(0, -RECORD_SUFFIX.length)).filter((name) => RECORD_NAME.test(name));
  }

  private async files(): Promise<string[]> {
    try {
      return (await this.disk.list(this.directory)).toSorted();
    } catch (error) {
      throw fileError('read', this.directory, error);
    }
  }

  private async read(name: string): Promise<Uint8Array> {
    const path = this.pathOf(name);
    const file = await this.disk.read(path).catch((error: unknown) => {
      throw fileError('read', path, error);
    });
    const record = readSealedFile(file, path).open(this.key, `record ${name}`);
    if (record) return record;
    throw new Error(`${path} was renamed, altered or taken from another node's store, and was left as it is.`);
  }

  private pathOf(name: string): string {
    if (!RECORD_NAME.test(name)) throw new Error(`"${name}" cannot name a record.`);
    return join(this.directory, name + RECORD_SUFFIX);
  }
}
