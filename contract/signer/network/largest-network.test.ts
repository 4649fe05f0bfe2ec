import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { ballotOf, canonicalJson } from '../../../shared/contract/ballot.js';
import {
  APPLICATION_DEPOSIT,
  requiredBalance,
  RESERVED_BALANCE,
  STORAGE_PRICE_PER_BYTE,
} from '../../../shared/contract/costs.js';
import {
  MAX_ACTION_BYTES,
  MAX_ADDRESS_LENGTH,
  MAX_ADDRESSES,
  MAX_PARTICIPANTS,
  MAX_PROPOSALS_PER_MEMBER,
} from '../../../shared/contract/limits.js';
import { identityOf, signerCode, succeeded, TestSigner } from '../testing/test-signer.js';

const FAR_AWAY = 1_000_000_000;

test('a network at every limit can still be read, report, vote and finish a key event', () => {
  const signer = new TestSigner({ members: 0, until: 'Deployed' });
  const accounts = Array.from({ length: MAX_PARTICIPANTS }, (_, index) => `${`${index}`.padEnd(54, 'a')}.test.near`);
  const addresses = Array.from({ length: MAX_ADDRESSES }, () => '/dns4/'.padEnd(MAX_ADDRESS_LENGTH, 'a'));
  const participants = accounts.map((accountId) => ({ ...identityOf(accountId), addresses }));
  succeeded(signer.call(signer.contract, 'init', { participants, threshold: MAX_PARTICIPANTS }));
  const { voters, vote } = signer.startAttempt();
  succeeded(signer.call(voters[0], 'vote_pk', vote));

  // Thousands of calls would fill the state, so it is written as they would leave it.
  const stored = JSON.parse(signer.readStorage('STATE'));
  const audiences = Array.from({ length: 4 }, () => 'a'.repeat(232));
  const action = { ChangeSettings: { oidc_issuers: [{ issuer: 'https://accounts.example', audiences }] } };
  expect(MAX_PROPOSALS_PER_MEMBER * JSON.stringify(action).length).toBeGreaterThan(0.99 * MAX_ACTION_BYTES);
  const votes = accounts.slice(2).map((_, index) => index + 1);
  stored.network.proposals = Array.from({ length: MAX_PARTICIPANTS * MAX_PROPOSALS_PER_MEMBER }, (_, id) => {
    return { id, proposer: 1 + (id % MAX_PARTICIPANTS), action, votes, expires_at: FAR_AWAY };
  });
  stored.network.key_event.voted = accounts.slice(0, -1);
  signer.writeStorage('STATE', JSON.stringify(stored));
  const reports = accounts.slice(1).map((reporter) => ({ reporter, reason: 'Unreachable', expires_at: FAR_AWAY }));
  accounts.forEach((_, index) => signer.writeStorage(`p${index + 1}`, JSON.stringify(reports)));

  const needed = requiredBalance({ codeBytes: signerCode().length, members: MAX_PARTICIPANTS, maxPendingRequests: 0 });
  expect(BigInt(signer.storageUsage()) * STORAGE_PRICE_PER_BYTE + RESERVED_BALANCE).toBeLessThan(needed);
  const last = voters.at(-1);
  expect(signer.view('reports')).toHaveLength(MAX_PARTICIPANTS * (MAX_PARTICIPANTS - 1));
  succeeded(signer.call(last, 'report', { account_id: accounts[0], reason: 'Silent' }));
  succeeded(signer.vote(0, last));
  expect(signer.state().proposals[0].votes).toHaveLength(MAX_PARTICIPANTS - 1);
  succeeded(signer.call(last, 'vote_pk', vote));
  expect(signer.state().phase).toBe('Running');
});

test('the largest ballot is checked within the gas of a vote', () => {
  const signer = new TestSigner({ members: 2, domains: [0] });
  const addresses = Array.from({ length: MAX_ADDRESSES }, () => '/dns4/'.padEnd(MAX_ADDRESS_LENGTH, 'a'));
  const add = Array.from({ length: MAX_PARTICIPANTS - 2 }, (_, index) => `${`${index}`.padEnd(54, 'a')}.test.near`);
  const applications = add.map((accountId) => ({ ...identityOf(accountId), addresses }));
  for (const application of applications) {
    succeeded(signer.call(signer.account(application.account_id), 'apply', application, APPLICATION_DEPOSIT));
  }
  const action = { ChangeParticipants: { add, remove: [], threshold: MAX_PARTICIPANTS } };
  const ballot = canonicalJson(ballotOf(action, applications, 2, signer.state()));
  const args = { action_hash: createHash('sha256').update(ballot).digest('hex') };
  const id = succeeded(signer.call(signer.members[0], 'propose', { ...args, action }, 1n));
  expect(succeeded(signer.call(signer.members[1], 'vote', { ...args, proposal_id: id }, 1n))).toBe(true);
});
