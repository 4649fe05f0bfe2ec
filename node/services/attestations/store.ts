import { randomBytes } from 'node:crypto';
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { formatId, type MessageId } from '../../../shared/wormhole/vaa.js';
import { type Database, openDatabase } from '../../adapters/store/database.js';
import type { SignedStatement } from './guardian.js';
import type { Statement } from './observation.js';

/** In the node's home. */
export const STORE_FOLDER = 'attestations';
const FORMAT_VERSION = 1;
const SIGNATURE_BYTES = 65;
export const JOURNAL_ID_BYTES = 16;

export interface SignedBody {
  signature: Uint8Array;
  body: Uint8Array;
}

/** A place in one node's journal. A node that lost its disk starts a journal with another id. */
export interface Bookmark {
  journal: string;
  next: number;
}

const journalKey = (index: number): string => `journal/${String(index).padStart(16, '0')}`;
const encodeJson = (value: unknown): Uint8Array => utf8ToBytes(JSON.stringify(value));

/**
 * - `signed/DIGEST`: signature ‖ body.
 * - `served/ID`: the digest to serve for that message id.
 * - `journal/N`: the digest that this node stored Nth, for peers that catch up. `end` is the journal's bookmark.
 * - `peer/PEER`: how far that peer's journal has been read.
 * - `cursor/CHAIN`: the block up to which every message has its VAA.
 */
export class VaaStore {
  readonly #database: Database;
  #end: Bookmark;
  /** Each write reads what the one before it wrote, so they take turns. */
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(database: Database) {
    this.#database = database;
    this.#end = this.#readJson<Bookmark>('end') ?? { journal: bytesToHex(randomBytes(JOURNAL_ID_BYTES)), next: 0 };
  }

  static async open(folder: string): Promise<VaaStore> {
    return new VaaStore(await openDatabase(folder, FORMAT_VERSION));
  }

  get end(): Bookmark {
    return this.#end;
  }

  has(digest: string): boolean {
    return this.#database.getSync(`signed/${digest}`) !== undefined;
  }

  async find(id: MessageId): Promise<SignedBody | undefined> {
    const digest = await this.#database.get(`served/${formatId(id)}`);
    return digest && this.#signed(digest);
  }

  /** Resolves once they would survive a power cut. The first signature of a body is the one that stays. */
  add(statements: readonly SignedStatement[]): Promise<void> {
    return this.#inTurn(async () => {
      const records = new Map<string, Uint8Array>();
      const isNew = (key: string): boolean => !records.has(key) && this.#database.getSync(key) === undefined;
      const end = { ...this.#end };
      for (const { id, digest, signature, body } of statements) {
        if (!isNew(`signed/${digest}`)) continue;
        records.set(`signed/${digest}`, concatBytes(signature, body));
        records.set(journalKey(end.next++), hexToBytes(digest));
        if (isNew(`served/${formatId(id)}`)) records.set(`served/${formatId(id)}`, hexToBytes(digest));
      }
      if (records.size === 0) return;
      records.set('end', encodeJson(end));
      const puts = [...records].map(([key, value]) => ({ type: 'put' as const, key, value }));
      await this.#database.batch(puts, { sync: true });
      this.#end = end;
    });
  }

  /** After a reorg, two signed messages can have one id. The one that this node saw last on the chain is served. */
  async prefer(statement: Statement): Promise<void> {
    if (this.serves(statement)) return;
    const key = `served/${formatId(statement.id)}`;
    await this.#inTurn(() => this.#database.put(key, hexToBytes(statement.digest), { sync: true }));
  }

  serves({ id, digest }: Statement): boolean {
    const served = this.#database.getSync(`served/${formatId(id)}`);
    return served !== undefined && bytesToHex(served) === digest;
  }

  /** The journal from `from` on: at most `count` entries, and none after the one that reaches `bytes`. */
  async page(from: number, { count, bytes }: { count: number; bytes: number }): Promise<SignedBody[]> {
    const range = { gte: journalKey(from), lt: journalKey(Math.min(from + count, this.#end.next)) };
    const page: SignedBody[] = [];
    for (const digest of await this.#database.values(range).all()) {
      const signed = await this.#signed(digest);
      page.push(signed);
      if ((bytes -= signed.body.length) <= 0) break;
    }
    return page;
  }

  bookmark(peerId: string): Bookmark | undefined {
    return this.#readJson(`peer/${peerId}`);
  }

  saveBookmark(peerId: string, bookmark: Bookmark): Promise<void> {
    return this.#inTurn(() => this.#database.put(`peer/${peerId}`, encodeJson(bookmark)));
  }

  cursor(chain: string): number | undefined {
    return this.#readJson(`cursor/${chain}`);
  }

  async *cursors(): AsyncGenerator<[chain: string, block: number]> {
    // In ASCII, `0` follows `/`.
    for await (const key of this.#database.keys({ gte: 'cursor/', lt: 'cursor0' })) {
      const chain = key.slice('cursor/'.length);
      const block = this.cursor(chain);
      if (block !== undefined) yield [chain, block];
    }
  }

  /** A cursor never goes back. Only the first write must be durable: losing a later one just means reading again. */
  async advanceCursor(chain: string, block: number): Promise<void> {
    const saved = this.cursor(chain);
    if (saved !== undefined && saved >= block) return;
    await this.#inTurn(() => this.#database.put(`cursor/${chain}`, encodeJson(block), { sync: saved === undefined }));
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.#database.close());
  }

  async #signed(digest: Uint8Array): Promise<SignedBody> {
    const record = await this.#database.get(`signed/${bytesToHex(digest)}`);
    if (!record) throw new Error(`${this.#database.location} is damaged. Stop the node and remove that folder.`);
    return { signature: record.subarray(0, SIGNATURE_BYTES), body: record.subarray(SIGNATURE_BYTES) };
  }

  #readJson<T>(key: string): T | undefined {
    const bytes = this.#database.getSync(key);
    return bytes && (JSON.parse(new TextDecoder().decode(bytes)) as T);
  }

  #inTurn(write: () => Promise<void>): Promise<void> {
    const written = this.#writing.then(write);
    this.#writing = written.catch(() => undefined);
    return written;
  }
}
