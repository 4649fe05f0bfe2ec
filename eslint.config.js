import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const TESTS = ['**/*.test.ts', '**/testing/**', 'sandbox-tests/**'];
const FOLDERS = ['shared', 'contract', 'indexer', 'node', 'client', 'localnet', 'cli', 'sandbox-tests', 'scripts'];

const NODE_BUILTINS = { regex: '^node:', message: 'This code also runs outside Node.' };
const LIBP2P = {
  regex: '^(libp2p|@libp2p/|@chainsafe/|@multiformats/)',
  message: 'libp2p stays inside node/adapters/mesh/.',
};
const DAEMON = {
  // One step up from its subfolders, keys/ is the protocols' own.
  regex: '^(\\.\\./)+(mesh|signing|store|status|correlations)/|^(\\.\\./){2,}keys/',
  message: 'Protocols know nothing of the node.',
};

/** Confines the source under `path` to its own top folder and to the folders in `allowed`. */
function layer(path, allowed, ...patterns) {
  const barred = FOLDERS.filter((folder) => folder !== path.split('/')[0] && !allowed.includes(folder));
  const otherFolders = {
    regex: `^(\\.\\./)+(${barred.join('|')})/`,
    message: `${path}/ may import ${allowed.map((folder) => `${folder}/`).join(' and ') || 'no other folder'}.`,
  };
  return {
    files: [`${path}/**/*.ts`],
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns: [otherFolders, ...patterns] }] },
  };
}

export default defineConfig(
  { ignores: ['dist', '**/target'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { eqeqeq: 'error', 'no-undef': 'off' } },
  {
    files: ['**/*.ts'],
    ignores: [...TESTS, '*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: TESTS, rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  layer('shared', [], NODE_BUILTINS, LIBP2P),
  layer('contract', ['shared'], NODE_BUILTINS, LIBP2P),
  layer('indexer', ['shared'], LIBP2P),
  layer('client', ['shared'], NODE_BUILTINS, LIBP2P),
  layer('localnet', [], LIBP2P),
  layer('node', ['shared', 'indexer'], LIBP2P),
  layer('node/adapters/mesh', ['shared', 'indexer']),
  layer('protocols', ['shared'], LIBP2P, DAEMON),
);
