import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { tempFolder } from '../../testing/temp-folder.js';
import { lockHome } from './lock.js';

const BUILT = pathToFileURL(createRequire(import.meta.url).resolve('#dist/node/adapters/store/lock.js'));

afterEach(() => vi.unstubAllEnvs());

it.each(['with', 'without'])('keeps a second process out until the first is killed, %s flock(1)', async (flock) => {
  if (flock === 'without') vi.stubEnv('PATH', tempFolder());
  const home = tempFolder();
  const script = `import(process.argv[1]).then((m) => m.lockHome(process.argv[2])).then(() => process.stdin.pipe(process.stdout))`;
  const holder = spawn(process.execPath, ['-e', script, BUILT.href, home]);
  onTestFinished(() => void holder.kill('SIGKILL'));
  holder.stdin.write('locked?');
  await once(holder.stdout, 'data');

  const alias = join(tempFolder(), 'alias');
  symlinkSync(home, alias);
  await expect(lockHome(alias)).rejects.toThrow(/another node is already running/);
  holder.kill('SIGKILL');
  await once(holder, 'exit');
  (await lockHome(home))();
  expect(readdirSync(home)).toEqual([]);
});

it('is seen by a process that shares only the folder', async (context) => {
  if (spawnSync('flock', ['--version']).error) context.skip('flock(1) is not installed');
  const home = tempFolder();
  const unlock = await lockHome(home);
  expect(spawnSync('flock', ['-n', home, 'true']).status).toBe(1);
  unlock();
  expect(spawnSync('flock', ['-n', home, 'true']).status).toBe(0);
});
