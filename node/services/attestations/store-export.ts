// A node's VAAs and reading positions in a file. Its places in peers' journals are left out, so it reads those anew.
import { join } from 'node:path';
import { base64 } from '@scure/base';
import { z } from 'zod';
import { formatId } from '../../../shared/wormhole/vaa.js';
import { withDatabaseCopy } from '../../adapters/store/database-copy.js';
import { type ExportFormat, readExport, writeExport } from '../../adapters/store/export-file.js';
import type { Guardian, SignedStatement } from './guardian.js';
import { statementOf } from './observation.js';
import { STORE_FOLDER, VaaStore } from './store.js';

const PAGE = { count: 256, bytes: 4 * 1024 * 1024 };

const entry = z.union([
  z.strictObject({ signature: z.base64(), body: z.base64() }),
  z.strictObject({ cursor: z.string(), block: z.int() }),
]);
type Entry = z.infer<typeof entry>;
type VaaEntry = Extract<Entry, { body: string }>;

const FORMAT: ExportFormat<Entry> = { name: 'quorumsig-attestations', version: 1, entry };

async function withStore<T>(folder: string, use: (store: VaaStore) => Promise<T>): Promise<T> {
  const store = await VaaStore.open(folder);
  return use(store).finally(() => store.close());
}

/** Of two VAAs with one id, a store serves the one that it got first. So the served ones lead. Cursors come last. */
async function* entriesOf(store: VaaStore): AsyncGenerator<Entry> {
  for (const served of [true, false]) {
    for (let next = 0; next < store.end.next;) {
      const page = await store.page(next, PAGE);
      if (page.length === 0) throw new Error('the journal of VAAs has a gap');
      next += page.length;
      for (const { signature, body } of page.filter((vaa) => store.serves(statementOf(vaa.body)) === served)) {
        yield { signature: base64.encode(signature), body: base64.encode(body) };
      }
    }
  }
  for await (const [cursor, block] of store.cursors()) yield { cursor, block };
}

function statementIn(path: string, { signature, body }: VaaEntry): SignedStatement {
  try {
    return { ...statementOf(base64.decode(body)), signature: base64.decode(signature) };
  } catch {
    throw new Error(`${path} is damaged: it holds something that is not a VAA. Use another copy.`);
  }
}

/** A file gets no more trust than a peer: a false VAA in the store would keep the true one from being signed. */
function verified(path: string, vaa: VaaEntry, guardian: Guardian): SignedStatement {
  const statement = statementIn(path, vaa);
  if (statement.signature.length === 65 && guardian.hasSigned(statement)) return statement;
  throw new Error(
    `The VAA ${formatId(statement.id)} in ${path} is not signed by ${guardian.address}. Use an export of this network.`,
  );
}

async function countVaas(path: string, check: (vaa: VaaEntry) => void): Promise<number> {
  let vaas = 0;
  for await (const found of readExport(path, FORMAT)) {
    if ('cursor' in found) continue;
    check(found);
    vaas++;
  }
  return vaas;
}

/** Works while the node runs. Gives the number of VAAs that it finds on reading the new file back. */
export async function exportVaas(home: string, path: string): Promise<number> {
  await withDatabaseCopy(join(home, STORE_FOLDER), path, (copy) =>
    withStore(copy, (store) => writeExport(path, FORMAT, entriesOf(store))),
  );
  return countVaas(path, (vaa) => statementIn(path, vaa));
}

/** Adds to what the store has, and only if every VAA is the guardian's. Gives the number of VAAs in the file. */
export async function importVaas(home: string, path: string, guardian: Guardian): Promise<number> {
  const vaas = await countVaas(path, (vaa) => verified(path, vaa, guardian));
  await withStore(join(home, STORE_FOLDER), async (store) => {
    const batch: SignedStatement[] = [];
    for await (const found of readExport(path, FORMAT)) {
      // It is verified again, because the file may have changed since.
      if ('body' in found) batch.push(verified(path, found, guardian));
      // A cursor says that the VAAs up to it are stored, so they go first.
      if ('cursor' in found || batch.length >= PAGE.count) await store.add(batch.splice(0));
      if ('cursor' in found) await store.advanceCursor(found.cursor, found.block);
    }
    await store.add(batch);
  });
  return vaas;
}
