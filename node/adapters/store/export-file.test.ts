import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exportLedger, importLedger } from '../../services/recovery/service/ledger-export.js';
import { DEFAULT_LIMITS, Ledger } from '../../services/recovery/service/ledger.js';
import { openDatabase } from './database.js';
import { tempFolder } from '../../testing/temp-folder.js';
import { withDatabaseCopy } from './database-copy.js';

const USER = `ed25519:${'2'.repeat(44)}`;
/** As the first release with exports wrote it. */
const VERSION_1 = `{"format":"quorumsig-recovery-ledger","version":1}
{"recoveryKey":"${USER}","accounts":["carol.near"]}
{"sha256":"657b884fc7c68eb715233318c4e441af8a632854e00a86e739b02aa69415c731"}
`;

function saved(content: string | Buffer) {
  const folder = tempFolder();
  const [file, dir] = [join(folder, 'ledger.jsonl'), join(folder, 'ledger')];
  writeFileSync(file, content);
  return { folder, file, dir };
}

async function inLedger(dir: string, use) {
  const ledger = await Ledger.open(dir, DEFAULT_LIMITS);
  return use(ledger).finally(() => ledger.close());
}

test.for([
  ['as written', VERSION_1],
  ['with a byte-order mark and CRLF', `\ufeff${VERSION_1.replaceAll('\n', '\r\n')}\r\n`],
  ['without its last line end', VERSION_1.trimEnd()],
])('an export %s adds to what the ledger has, however often it is imported', async ([, content]) => {
  const { file, dir } = saved(content);
  await inLedger(dir, (ledger) => ledger.setAccounts(USER, ['newer.near']));
  expect([await importLedger(dir, file), await importLedger(dir, file)]).toEqual([1, 1]);
  expect(await inLedger(dir, (ledger) => ledger.accountsOf(USER))).toEqual(['newer.near', 'carol.near']);
});

test.for([
  ['is empty', '', /damaged/],
  ['is cut at a line', VERSION_1.replace(/.*sha256.*\n/, ''), /damaged/],
  ['has lost a line', VERSION_1.replace(/.*carol.*\n/, ''), /damaged/],
  ['has another letter', VERSION_1.replace('carol', 'karol'), /damaged/],
  ['goes on after its end', VERSION_1 + VERSION_1, /damaged/],
  ['is of another kind', VERSION_1.replace('recovery-ledger', 'attestations'), /not a quorumsig-recovery-ledger/],
  ['has an endless line', 'x'.repeat(3 * 1024 * 1024), /too long/],
] as const)('a file that %s is refused, and makes no ledger', async ([, content, message]) => {
  const { file, dir } = saved(content);
  await expect(importLedger(dir, file)).rejects.toThrow(message);
  expect(existsSync(dir)).toBe(false);
});

test('an export overwrites nothing, leaves no copy behind, and is not made of a mistyped folder', async () => {
  const { folder, file, dir } = saved(VERSION_1);
  const again = join(folder, 'again.jsonl');
  await expect(exportLedger(dir, again)).rejects.toThrow(/nothing to export/);
  await importLedger(dir, file);
  await inLedger(dir, (ledger) => ledger.charge(USER, 'added keys'));
  await expect(exportLedger(dir, file)).rejects.toThrow(/exists, and was left as it is/);
  await exportLedger(dir, again);
  expect(readFileSync(again, 'utf8')).toBe(VERSION_1);
  expect(readdirSync(folder).sort()).toEqual(['again.jsonl', 'ledger', 'ledger.jsonl']);
});

test('a copy of a database that is being written and compacted has every earlier write, and no gap', async () => {
  const { file, dir } = saved('');
  const database = await openDatabase(dir, 1);
  let [written, isWriting] = [0, true];
  const writing = (async () => {
    for (; isWriting && written < 400; written++) {
      await database.put(String(written).padStart(6, '0'), new Uint8Array(1000));
      if (written % 20 === 0) await database.compactRange('0', '9');
    }
  })();
  onTestFinished(async () => {
    isWriting = false;
    await writing;
    await database.close();
  });
  async function keysOf(copy: string) {
    const opened = await openDatabase(copy, 1);
    return opened
      .keys()
      .all()
      .finally(() => opened.close());
  }
  for (let copies = 0; copies < 8;) {
    const before = written;
    const keys = await withDatabaseCopy(dir, file, keysOf).catch((error) => expect(error.message).toMatch(/too fast/));
    if (!Array.isArray(keys)) continue;
    copies++;
    expect(keys.length).toBeGreaterThanOrEqual(before);
    expect(keys.map(Number)).toEqual([...keys.keys()]);
  }
});
