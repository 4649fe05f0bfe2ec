import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';

describe.each([
  ['examples/ecdsa-wallet.mjs', 'ECDSA verifies: true'],
  ['examples/frost-over-relay.mjs', 'Ed25519 verifies: true'],
])('%s', (file, line) => {
  test('runs on Node', async () => {
    expect(await promisify(execFile)(process.execPath, [file])).toEqual({ stdout: `${line}\n`, stderr: '' });
  });

  test("is bundled for the browser from noble and the protocols alone, and runs with only the web's globals", async () => {
    const options = { bundle: true, platform: 'browser', format: 'esm', write: false, metafile: true } as const;
    const { outputFiles, metafile } = await build({ entryPoints: [file], ...options });
    const expected = /^examples\/|^dist\/(shared|protocols)\/|node_modules\/@(noble|scure)\//;
    expect(Object.keys(metafile.inputs).filter((input) => !expected.test(input))).toEqual([]);

    const printed = [];
    const console = { log: (...values) => printed.push(values.join(' ')) };
    const web = {
      console,
      crypto,
      TextEncoder,
      TextDecoder,
      EventTarget,
      CustomEvent,
      queueMicrotask,
      setTimeout,
      clearTimeout,
    };
    // As parameters, since each read of a context's global goes through a slow interceptor.
    const program = `(async ({ Math, BigInt, Number, Array, Uint8Array, Uint32Array }) => { ${outputFiles[0].text} })(this)`;
    await runInContext(program, createContext(web));
    expect(printed).toEqual([line]);
  });
});
