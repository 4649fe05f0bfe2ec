// A network that release 0.1.0 made, with that release's chain and contract, whose operators upgrade one at a time.
import { expect, onTestFinished, test } from 'vitest';
import {
  expectNobodyBlamed,
  refresh,
  signInEveryScheme,
  signWithEachNodeDown,
} from '../releases/testing/mixed-network.js';
import { importFromRelease } from '../releases/testing/release.js';
import { BLOCK_TIME_MS, TestNetwork } from '../testing/network.js';

test('it signs throughout, and with any one node down and through a refresh at each step', async () => {
  const { startDevnet } = await importFromRelease('0.1.0', 'cli/devnet/index.js');
  const { Child: OldChild } = await importFromRelease('0.1.0', 'cli/devnet/child.js');
  const network = new TestNetwork(await startDevnet({ blockTimeMs: BLOCK_TIME_MS }));
  onTestFinished(() => network.stop());
  await signInEveryScheme(network);

  const upgraded = new Set();
  for (const node of network.nodes) {
    const load = network.steadyLoad();
    await node.kill();
    node.start();
    await node.ready();
    upgraded.add(node);
    await refresh(network);
    expect(await load.stop()).toBeGreaterThan(0);
    await signWithEachNodeDown(network, (stopped) => stopped.start(upgraded.has(stopped) ? undefined : OldChild));
  }
  await expectNobodyBlamed(network);
});
