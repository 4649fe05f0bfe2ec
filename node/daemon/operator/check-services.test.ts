import { expect, test } from 'vitest';
import { CORE, ScriptedEvm } from '../../services/attestations/testing/scripted-evm.js';
import { checkServices } from './check-services.js';

async function check(services, settings = {}) {
  const state = { settings: { watched_chains: [], oidc_issuers: [], ...settings } };
  const findings = await checkServices('/home', { services }, state);
  return findings.map(({ status, detail }) => `${status}: ${detail}`);
}

test('the doctor reads each voted chain, and names one that is wrong, missing or not voted for', async () => {
  const { url } = await ScriptedEvm.start();
  const chains = [2, 4, 6].map((id) => ({ wormhole_chain_id: id, url }));
  const voted = (id, evmId) => ({ wormhole_chain_id: id, evm_chain_id: evmId, core_contract: CORE });
  const settings = { watched_chains: [voted(2, 1), voted(4, 56), voted(5, 137)] };
  expect(await check({ attestations: { chains } }, settings)).toEqual([
    expect.stringMatching(/^ok: Chain 2: .* finalized block 0/),
    expect.stringMatching(/^fail: Chain 4: .* serves EVM chain 1, not 56/),
    'fail: Chain 5 is voted for, and has no RPC here.',
    'warn: Chain 6 has an RPC here, and is not voted for.',
  ]);
});

test('the doctor names each section that would stop the node', async () => {
  expect(await check({ attestations: { chain: [] }, recovery: { issuer: 'x' }, recovry: {} })).toEqual(
    ['attestations.chain', 'recovery.issuer', 'recovry'].map((key) =>
      expect.stringMatching(`^fail: .*services.${key} is an unknown key`),
    ),
  );
});

test('the doctor says when recovery allows no issuer', async () => {
  expect(await check({ recovery: {} })).toEqual([expect.stringMatching(/^warn: .*no issuer/)]);
  const settings = { oidc_issuers: [{ issuer: 'https://issuer.example.org' }] };
  expect(await check({ recovery: {} }, settings)).toEqual([expect.stringMatching(/^ok: .*issuer\.example\.org/)]);
});
