// The ledger's index of accounts in a file. The day's spending is left out: it is out of date by the next midnight.
import { z } from 'zod';
import { isAccountId } from '../../../../shared/account-id.js';
import { withDatabaseCopy } from '../../../adapters/store/database-copy.js';
import { type ExportFormat, readExport, writeExport } from '../../../adapters/store/export-file.js';
import { errorCode } from '../../../adapters/store/disk.js';
import { MAX_ACCOUNTS_PER_USER } from './accounts.js';
import { DEFAULT_LIMITS, Ledger } from './ledger.js';

const entry = z.strictObject({
  recoveryKey: z.string().regex(/^ed25519:[1-9A-HJ-NP-Za-km-z]{32,44}$/),
  accounts: z.array(z.string().refine(isAccountId)).max(MAX_ACCOUNTS_PER_USER),
});
type Entry = z.infer<typeof entry>;

const FORMAT: ExportFormat<Entry> = { name: 'quorumsig-recovery-ledger', version: 1, entry };

async function withLedger<T>(folder: string, use: (ledger: Ledger) => Promise<T>): Promise<T> {
  const ledger = await Ledger.open(folder, DEFAULT_LIMITS).catch((error: unknown) => {
    const isLocked = error instanceof Error && errorCode(error.cause) === 'LEVEL_LOCKED';
    throw isLocked ? new Error(`${folder} is in use. Stop the recovery service first.`, { cause: error }) : error;
  });
  return use(ledger).finally(() => ledger.close());
}

async function countUsers(path: string): Promise<number> {
  let users = 0;
  for (const entries = readExport(path, FORMAT); !(await entries.next()).done;) users++;
  return users;
}

/** Works while the service runs. Gives the number of users that it finds on reading the new file back. */
export async function exportLedger(folder: string, path: string): Promise<number> {
  await withDatabaseCopy(folder, path, (copy) =>
    withLedger(copy, (ledger) => writeExport(path, FORMAT, ledger.users())),
  );
  return countUsers(path);
}

/** Adds to what the ledger has, so an older file undoes nothing. Gives the number of users in the file. */
export async function importLedger(folder: string, path: string): Promise<number> {
  const users = await countUsers(path);
  await withLedger(folder, async (ledger) => {
    for await (const { recoveryKey, accounts } of readExport(path, FORMAT)) {
      const merged = new Set([...(await ledger.accountsOf(recoveryKey)), ...accounts]);
      await ledger.setAccounts(recoveryKey, [...merged].slice(0, MAX_ACCOUNTS_PER_USER));
    }
  });
  return users;
}
