import { readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

test('the lock file names no registry', () => {
  expect(readFileSync('package-lock.json', 'utf8')).not.toMatch(/"resolved": "https?:/);
});

test.for([
  ['shared/a.ts', '../node/a.js', false],
  ['shared/a.ts', 'node:fs', false],
  ['localnet/vm/a.ts', '../../shared/a.js', false],
  ['client/a.ts', '../shared/a.js', true],
  ['node/core/signing/a.ts', 'libp2p', false],
  ['node/adapters/mesh/a.ts', 'libp2p', true],
  ['protocols/a.ts', '../mesh/a.js', false],
  ['protocols/a.ts', '../../indexer/a.js', false],
])('%s importing %s is allowed: %s', async ([file, specifier, allowed]) => {
  const { rules } = await new ESLint().calculateConfigForFile(file);
  const [, { patterns }] = rules['no-restricted-imports'];
  expect(patterns.every(({ regex }) => !new RegExp(regex).test(specifier))).toBe(allowed);
});
