import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../node/testing/temp-folder.js';
import { ROOT } from './contract/cache.js';

test('the lock file names no registry', () => {
  expect(readFileSync('package-lock.json', 'utf8')).not.toMatch(/"resolved": "https?:/);
});

test("the linter's first step refuses each planted import, and no other", () => {
  const value = (path) => `import { a } from '${path}';`;
  const type = (path) => `import type { A } from '${path}';`;
  const allowed = {
    'client/good.ts': value('../near/a.js'),
    'indexer/good.ts': value('../near/server/a.js'),
    'node/daemon/good.ts': value('../util/a.js'),
    'node/adapters/mesh/good.ts': value('libp2p'),
    'near/server/good.ts': value('node:fs'),
    'cli/good.ts': value('../localnet/a.js'),
    'shared/good.test.ts': value('../node/core/a.js'),
  };
  const refused = {
    'shared/upward.ts': value('../node/core/a.js'),
    'protocols/upward-type.ts': type('../node/core/a.js'),
    'node/core/upward.ts': value('../adapters/a.js'),
    'node/services/upward-type.ts': type('../daemon/a.js'),
    'node/util/upward-late.ts': "await import('../core/a.js');",
    'localnet/sideways.ts': value('../shared/a.js'),
    'node/loose.ts': value('./core/a.js'),
    'unlisted/folder.ts': value('../shared/a.js'),
    'client/server.ts': value('../near/server/a.js'),
    'near/uses-node.ts': value('node:fs'),
    'node/core/uses-libp2p.ts': value('libp2p'),
    'node/core/uses-support.ts': value('./testing/a.js'),
    'indexer/cycle.ts': value('./cycle-back.js'),
    'cli/type-cycle.ts': type('./type-cycle-back.js'),
  };
  const layers = ['util', 'core', 'core/testing', 'adapters', 'daemon'].map((layer) => `node/${layer}`);
  const targets = ['shared', 'near', 'near/server', 'localnet', ...layers].map((folder) => [`${folder}/a.ts`, '']);
  const backEdges = { 'indexer/cycle-back.ts': value('./cycle.js'), 'cli/type-cycle-back.ts': type('./type-cycle.js') };
  const project = tempFolder();
  for (const [path, source] of [...targets, ...Object.entries({ ...allowed, ...refused, ...backEdges })]) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), source);
  }
  symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'));

  expect(JSON.parse(readFileSync('package.json', 'utf8')).scripts.lint).toMatch(/^depcruise \. &&/);
  const linter = [join(ROOT, 'node_modules/.bin/depcruise'), '.', '--config', join(ROOT, '.dependency-cruiser.js')];
  const { status, stdout } = spawnSync(process.execPath, linter, { cwd: project, encoding: 'utf8' });
  const named = [...stdout.matchAll(/error\S* \S+ (\S+?\.ts)/g)].map(([, path]) => path.replace('-back', ''));
  expect(new Set(named)).toEqual(new Set(Object.keys(refused)));
  expect(status).toBeGreaterThan(0);
});
