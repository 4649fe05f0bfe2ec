import { expect, it } from 'vitest';
import { attestationService, watchFlag } from '../devnet/attestations.js';
import { describeWatchChanges, unwatchAction, watchAction } from './watched-chains.js';

const chain = (id, digit = 'a') => ({ wormhole_chain_id: id, evm_chain_id: 1, core_contract: `0x${digit.repeat(40)}` });

it('changes one chain, and shows a voter everything that a proposal adds and drops', () => {
  const next = watchAction([chain(2), chain(4)], chain(2, 'b')).ChangeSettings.watched_chains;
  expect(next).toEqual([chain(4), chain(2, 'b')]);
  expect(describeWatchChanges([chain(2), chain(4), chain(5)], next)).toEqual([
    expect.stringMatching(/^Stop attesting chain 2 .*0xaaaa/),
    expect.stringMatching(/^Stop attesting chain 5 /),
    expect.stringMatching(/^Attest every message of chain 2 .*0xbbbb/),
    'The whole list of watched chains will be:',
    expect.stringMatching(/^ {2}chain 4 .*0xaaaa/),
    expect.stringMatching(/^ {2}chain 2 .*0xbbbb/),
  ]);
  expect(() => watchAction([chain(2)], chain(2))).toThrow('already');
  expect(() => unwatchAction([chain(2)], 4)).toThrow('Chain 4 is not watched.');
});

it('reads --watch as people type it, and names the part that is wrong', async () => {
  const [watch] = watchFlag(` 2 , http://127.0.0.1:1/a,b , 0X${'A'.repeat(40)} `);
  expect(watch).toEqual({ wormholeChainId: 2, rpcUrl: 'http://127.0.0.1:1/a,b', coreContract: chain(2).core_contract });
  expect(() => watchFlag('2,http://127.0.0.1:1')).toThrow('with commas between');
  expect(() => watchFlag(`0,http://127.0.0.1:1,${watch.coreContract}`)).toThrow('from 1 to 65535');
  expect(() => watchFlag('2,http://127.0.0.1:1,0x12')).toThrow('40 hex digits');
  await expect(attestationService([watch, watch])).rejects.toThrow('only once');
});
