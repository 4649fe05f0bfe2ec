import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { CHAINS } from '../scripts/testing/exports.js';

const NODE_LIBRARIES = /node_modules\/(libp2p|@libp2p|@chainsafe|@aws-sdk|classic-level|commander|pino|prom-client)\//;

// For a browser, esbuild fails on an import of one of Node's own modules.
test.for(['client', ...CHAINS.map((chain) => `chains/${chain}`)])(
  'a browser bundle of quorumsig/%s holds no node code',
  async (name) => {
    const stdin = { contents: `export * from 'quorumsig/${name}';`, resolveDir: import.meta.dirname };
    const { metafile } = await build({ stdin, bundle: true, platform: 'browser', write: false, metafile: true });
    const files = Object.keys(metafile.inputs).filter((file) => file !== '<stdin>');
    expect(files).toContain('dist/shared/client-errors.js');
    expect(files.filter((file) => !/^dist\/(client|shared|near(?!\/server))\/|node_modules\//.test(file))).toEqual([]);
    expect(files.filter((file) => NODE_LIBRARIES.test(file))).toEqual([]);
  },
);
