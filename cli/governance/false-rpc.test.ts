// The members' commands through an RPC that shows them something other than what the contract holds.
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { serveSigner } from '../../client/testing/served-signer.js';
import { identityOf, succeeded } from '../../contract/signer/testing/test-signer.js';
import { falseView, runAs } from './testing/in-process.js';

const MISMATCH = 'action_hash does not match';
const UPGRADE = { Upgrade: { code_hash: '1'.repeat(32) } };
const CANDIDATE = 'candidate.test.near';
const ADMIT = { ChangeParticipants: { add: [CANDIDATE], remove: [], threshold: 4 } };

const served = await serveSigner({ members: 4, threshold: 4, domains: [0, 3] });
const { signer } = served;
const [first, second] = signer.members;
succeeded(signer.apply(CANDIDATE));
afterAll(served.stop);
afterEach(() => {
  served.reset();
  for (const { id, votes } of signer.state().proposals) {
    for (const voter of votes) succeeded(signer.call(signer.account(voter), 'withdraw_vote', { proposal_id: id }, 1n));
  }
});

const run = (command: string) =>
  runAs(second, [...command.split(' '), '--rpc', served.rpcUrl, '--contract', served.contractId]);
const votes = () => signer.state().proposals.map((proposal) => proposal.votes);
const falseState = (change) => (served.intercept = falseView('state', (state) => void change(state)));
const asRefresh = (state) => (state.proposals[0].action = 'Refresh');

test.each([
  'refresh',
  'domain 1',
  `members --add ${CANDIDATE}`,
  'upgrade',
  'issuer https://a.example --audience a"b\\c',
  `settings report_window_blocks=20 max_pending_requests=5`,
  `settings watched_chains=[{"wormhole_chain_id":2,"evm_chain_id":1,"core_contract":"0x${'A'.repeat(40)}"}]`,
])('through an honest RPC, the contract accepts the hashes of both commands: %s', async (proposal) => {
  const [, id, hash] = /vote (\d+)\n.*--action-hash (\w{64})/.exec(await run(`propose ${proposal} --yes`));
  const flags = ['--yes', '--action-hash', ` ${hash.toUpperCase()} `];
  await runAs(first, ['vote', id, ...flags, '--rpc', served.rpcUrl, '--contract', served.contractId]);
  expect(votes()).toEqual([[second.accountId, first.accountId]]);
});

describe('a proposal gains no vote', () => {
  test('as an upgrade that is shown as a refresh', async () => {
    const id = succeeded(signer.propose(UPGRADE));
    falseState(asRefresh);
    const refusal = await run(`vote ${id} --yes`).catch((error) => error);
    expect(refusal).toMatchObject({
      message: expect.stringContaining(MISMATCH),
      printed: expect.stringContaining('Refresh the key shares'),
    });
    expect(votes()).toEqual([[first.accountId]]);
  });

  test('from a script that expects what an earlier dry run showed', async () => {
    const id = succeeded(signer.propose(UPGRADE));
    falseState(asRefresh);
    const { actionHash } = JSON.parse(await run(`vote ${id} --dry-run --json`));
    served.reset();
    await expect(run(`vote ${id} --yes --action-hash ${actionHash}`)).rejects.toThrow(`not ${actionHash}`);
    expect(served.methods).not.toContain('send_tx');
  });

  test.each([
    ['another peer id', (view) => ({ ...view, peer_id: identityOf(CANDIDATE, 1).peer_id }), MISMATCH],
    ['another address', (view) => ({ ...view, addresses: ['/dns4/trusted.example/tcp/1'] }), MISMATCH],
    ['no application', () => null, 'does not show the application'],
  ])("for a joiner that is shown with %s, not even its proposer's", async (_, change, reason) => {
    served.intercept = falseView('application', change);
    await expect(run(`propose members --add ${CANDIDATE} --yes`)).rejects.toThrow(reason);
    const id = succeeded(signer.propose(ADMIT));
    await expect(run(`vote ${id} --yes`)).rejects.toThrow(reason);
    expect(votes()).toEqual([[first.accountId]]);
  });

  test('with a field that the RPC leaves out', async () => {
    const id = succeeded(signer.propose({ ChangeSettings: { report_window_blocks: 20, max_pending_requests: 1 } }));
    falseState((state) => delete state.proposals[0].action.ChangeSettings.max_pending_requests);
    await expect(run(`vote ${id} --yes`)).rejects.toThrow(MISMATCH);
  });

  test('with a field of a later contract, which this release cannot show', async () => {
    const id = succeeded(signer.propose({ ChangeSettings: { report_window_blocks: 20 } }));
    falseState((state) => (state.proposals[0].action.ChangeSettings.fee = 5));
    await expect(run(`vote ${id} --yes`)).rejects.toThrow('has fields that this release cannot show');
    expect(votes()).toEqual([[first.accountId]]);
  });

  test('of a later kind, which status names and whose vote can still be withdrawn', async () => {
    const id = succeeded(signer.propose('Refresh', second));
    const later = falseView('state', (state) => {
      state.proposals[0].action = { Later: {} };
      state.domains[1].scheme = 'Later';
    });
    const readsVersion2 = ({ params }) => atob(params?.args_base64 ?? '').includes('"view_version":2');
    served.intercept = (request, answer) => (readsVersion2(request) ? later(request, answer) : answer());
    await expect(run(`vote ${id} --yes`)).rejects.toThrow('Upgrade quorumsig before you vote');
    expect(await run('status')).toMatch(new RegExp(`Domain 3 is unknown.*\\nProposal ${id} is unknown`));
    await run(`vote ${id} --withdraw`);
    expect(votes()).toEqual([]);
  });

  test("with a false description in its proposer's name", async () => {
    const id = succeeded(signer.propose(UPGRADE));
    falseState((state) => (state.proposals[0].proposer += `, would refresh the key shares.${' '.repeat(500)}Next`));
    await expect(run(`vote ${id} --yes`)).rejects.toThrow('names no account');
  });
});

test('a false current threshold does not lower the one that is proposed', async () => {
  falseState((state) => (state.threshold = 3));
  await expect(run(`propose members --add ${CANDIDATE} --yes`)).rejects.toThrow(MISMATCH);
  expect(votes()).toEqual([]);
});

describe.each([
  {
    setting: 'oidc_issuers',
    planted: { issuer: 'https://a.example', audiences: ['planted'] },
    shown: 'logins at https://a.example to the app planted',
    proposal: 'issuer https://b.example --audience web',
  },
  {
    setting: 'watched_chains',
    planted: { wormhole_chain_id: 9, evm_chain_id: 9, core_contract: `0x${'9'.repeat(40)}` },
    shown: `chain 9 (EVM chain 9, core contract 0x${'9'.repeat(40)})`,
    proposal: `watch 2 --evm-chain-id 1 --core 0x${'2'.repeat(40)}`,
  },
])('an entry that the RPC plants in $setting', ({ setting, planted, shown, proposal }) => {
  const plant = () => falseState((state) => state.settings[setting].push(planted));

  test('is shown by both commands', async () => {
    plant();
    expect(await run(`propose ${proposal} --dry-run`)).toContain(shown);
    const id = succeeded(signer.propose({ ChangeSettings: { [setting]: [planted] } }));
    expect(await run(`vote ${id} --dry-run`)).toContain(shown);
  });

  test('gains no vote even from a member that does not read', async () => {
    plant();
    await expect(run(`propose ${proposal} --yes`)).rejects.toThrow(MISMATCH);
    const id = succeeded(signer.propose({ ChangeSettings: { [setting]: [planted] } }));
    await expect(run(`vote ${id} --yes`)).rejects.toThrow(MISMATCH);
  });
});

test.each(['\u009b2J', '\u202e', '\u200b', '\u007f', 'о'])(
  'text that the contract cannot hold reaches no output: %j',
  async (text) => {
    falseState((state) => (state.participants[0].peer_id += text));
    for (const command of ['status', 'status --json']) await expect(run(command)).rejects.toThrow('does not answer');
  },
);

test("the guardian's address comes with a warning that it is one RPC's word", async () => {
  expect(await run('attestations guardian')).toMatch(/^0x\w{40}\nWarning: this address comes from one RPC/);
});
