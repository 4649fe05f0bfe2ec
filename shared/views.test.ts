import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from './contract/settings.js';
import { pendingRequestsPageSchema, stateViewSchema } from './views.js';

const item = { domain_id: 0, scheme: 'Secp256k1', payload: '11', tweak: '22'.repeat(32) };
const request = { id: 4, block_height: 1, items: [item] };
const pageOf = (...requests) => ({
  requests,
  next_from_id: null,
  next_request_id: 9,
  pending_signatures: 2,
  state_version: 1,
});

const domain = { id: 0, scheme: 'Secp256k1', purpose: 'Sign', public_key: null, package_digest: null };
const stateWith = (fields) => ({
  phase: 'Running',
  epoch: 1,
  threshold: 2,
  participants: [],
  domains: [domain],
  key_event: null,
  proposals: [],
  settings: DEFAULT_SETTINGS,
  approved_code_hash: null,
  state_version: 1,
  ...fields,
});

test.each([
  ['kind', { kind: 'later', items: 'of another shape' }],
  ['kind that is a name of Object', { kind: 'constructor' }],
  ['field', { not_before: 7 }],
  ['scheme', { items: [item, { ...item, scheme: 'Later', payload: {} }] }],
  ['field of an item', { items: [{ ...item, condition: 1 }] }],
  ['field of a Taproot tweak', { items: [{ ...item, taproot: { merkle_root: null, leaf: 1 } }] }],
])('a request with an unknown %s is set aside, and the others are read', (_, fields) => {
  const page = pendingRequestsPageSchema.parse(pageOf({ ...request, id: 3, ...fields }, request));
  expect(page.requests).toEqual([request]);
  expect(page.unknown_ids).toEqual([3]);
});

test.each([{ payload: 'zz' }, { scheme: undefined }, { tweak: '22' }])('a request with %j is an error', (fields) => {
  const { error } = pendingRequestsPageSchema.safeParse(pageOf({ ...request, items: [{ ...item, ...fields }] }));
  expect(error?.issues[0].path).toEqual(['requests', 0, 'items', 0, ...Object.keys(fields)]);
});

test.each([
  'Later',
  { Later: {} },
  { AddDomain: { domain_id: 4 }, Later: {} },
  { AddDomain: { domain_id: 4, fee: 1 } },
  { ChangeSettings: { max_pending_requests: 1, fee: 1 } },
  { ChangeSettings: { oidc_issuers: [{ issuer: 'https://issuer.example', audiences: ['app'], trusted: true }] } },
])('a proposal of %j is set aside', (action) => {
  const proposals = [{ id: 3, proposer: 'a.near', action, votes: [], expires_at: 9 }];
  const { state, unknown } = stateViewSchema.parse(stateWith({ proposals }));
  expect([state.proposals, unknown.proposals]).toEqual([[], [3]]);
});

test('a domain of an unknown scheme or purpose is set aside, and a malformed one is an error', () => {
  const domains = [domain, { ...domain, id: 2, scheme: 'Later' }, { ...domain, id: 6, purpose: 'Later' }];
  const { state, unknown } = stateViewSchema.parse(stateWith({ domains }));
  expect([state.domains, unknown.domains]).toEqual([[domain], [2, 6]]);
  expect(stateViewSchema.safeParse(stateWith({ domains: [{ ...domain, scheme: 7 }] })).success).toBe(false);
});
