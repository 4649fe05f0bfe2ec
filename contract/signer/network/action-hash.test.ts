// The ballots here are written out as docs/contract.md specifies them, not built by the code that the contract uses.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { identityOf, succeeded, TestSigner } from '../testing/test-signer.js';

const MISMATCH = 'action_hash does not match';
const signer = new TestSigner({ members: 4, domains: [0] });
const [first, second, third] = signer.members;
for (const account of ['a.test.near', 'b.test.near']) succeeded(signer.apply(account));
succeeded(signer.apply('node3.test.near', 1));

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const propose = (action, hash) => signer.call(first, 'propose', { action, action_hash: hash }, 1n);
const vote = (id, hash, voter = second) => signer.call(voter, 'vote', { proposal_id: id, action_hash: hash }, 1n);

function application(account: string, generation = 0) {
  const { addresses, peer_id: peerId } = identityOf(account, generation);
  return `{"account_id":"${account}","addresses":["${addresses[0]}"],"peer_id":"${peerId}"}`;
}

const ballot = (action: string, { applications = '', epoch = 'null', settings = '' } = {}) =>
  `{"action":${action},"applications":[${applications}],"key_event_epoch":${epoch},` +
  `"member_count":4,"settings":{${settings}},"threshold":3}`;

test.each([
  ['"Refresh"', {}],
  ['{"AddDomain":{"domain_id":1}}', {}],
  [`{"Upgrade":{"code_hash":"${'1'.repeat(32)}"}}`, {}],
  [
    '{"ChangeParticipants":{"add":["b.test.near","a.test.near"],"remove":["node3.test.near"],"threshold":4}}',
    { applications: `${application('b.test.near')},${application('a.test.near')}` },
  ],
  ['{"ReplaceIdentity":{"account_id":"node3.test.near"}}', { applications: application('node3.test.near', 1) }],
  [
    String.raw`{"ChangeSettings":{"attempt_timeout_blocks":50,"oidc_issuers":[{"audiences":["a\"b\\c/<"],"issuer":"https://a.example"}]}}`,
    { settings: '"attempt_timeout_blocks":100,"oidc_issuers":[]' },
  ],
  [
    `{"ChangeSettings":{"watched_chains":[{"core_contract":"0x${'a'.repeat(40)}","evm_chain_id":9007199254740991,"wormhole_chain_id":2}]}}`,
    { settings: '"watched_chains":[]' },
  ],
])('a proposal or a vote counts only with the hash of its own ballot: %s', (action, facts) => {
  const hash = sha256(ballot(action, facts));
  const other = sha256(ballot('"CancelKeyEvent"', facts));
  expect(propose(JSON.parse(action), other).error).toContain(MISMATCH);
  const id = succeeded(propose(JSON.parse(action), hash));
  expect(vote(id, other).error).toContain(MISMATCH);
  expect(signer.state().proposals).toMatchObject([{ id, votes: [first.accountId] }]);
  expect(vote(id, hash.toUpperCase()).value).toBe(false);
  for (const voter of [first, second]) succeeded(signer.call(voter, 'withdraw_vote', { proposal_id: id }, 1n));
});

test('a blank or malformed hash is refused, and a vote without one counts', () => {
  const id = succeeded(signer.propose('Refresh'));
  for (const hash of ['', 'ab', 0, false, [], `0x${sha256(ballot('"Refresh"'))}`]) {
    expect(vote(id, hash).error).toContain('action_hash must be 32 bytes of hex');
  }
  expect(vote(id, undefined).value).toBe(false);
  expect(vote(id, null, third).value).toBe(true);
});

test('a vote to cancel names its key event', () => {
  expect(signer.state().key_event.epoch).toBe(2);
  expect(propose('CancelKeyEvent', sha256(ballot('"CancelKeyEvent"', { epoch: '1' }))).error).toContain(MISMATCH);
  succeeded(propose('CancelKeyEvent', sha256(ballot('"CancelKeyEvent"', { epoch: '2' }))));
});

test("the manual's example is right", () => {
  const page = readFileSync(new URL('../../../docs/contract.md', import.meta.url), 'utf8');
  const [example] = /^\{"action":.*$/m.exec(page);
  expect(page).toContain(sha256(example));
  const small = new TestSigner({ domains: [0] });
  const args = { action: JSON.parse(example).action, action_hash: sha256(example) };
  succeeded(small.call(small.members[0], 'propose', args, 1n));
});
