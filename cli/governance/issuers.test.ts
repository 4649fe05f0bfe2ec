import { expect, test } from 'vitest';
import { recoveryService } from '../devnet/recovery.js';
import { changeIssuer, describeIssuers } from './issuers.js';

const [A, B] = ['https://a.example', 'https://b.example'];
const current = [{ issuer: A, audiences: ['web', 'phone'] }];
const after = (issuer: string, flags) => changeIssuer(current, issuer, flags).ChangeSettings.oidc_issuers;

test('a change to one issuer leaves the rest of the list as it is', () => {
  expect(after(B, { audience: ['web'] })).toEqual([...current, { issuer: B, audiences: ['web'] }]);
  expect(after(A, { audience: ['web', 'tv'] })).toEqual([{ issuer: A, audiences: ['web', 'phone', 'tv'] }]);
  expect(after(A, { audience: ['web'], remove: true })).toEqual([{ issuer: A, audiences: ['phone'] }]);
  expect(after(A, { remove: true })).toEqual([]);
});

test.for([
  [B, {}, /--audience/],
  [A, { audience: ['web'] }, /already/],
  [B, { remove: true }, /not allowed now/],
  [A, { audience: ['tv'], remove: true }, /tv is not allowed now/],
  ['http://a.example', { audience: ['web'] }, /HTTPS/],
])('refuses %s with %j', ([issuer, flags, message]) => {
  expect(() => after(issuer, flags)).toThrow(message);
});

test('a voter reads each audience that comes or goes', () => {
  expect(describeIssuers(current, [{ issuer: A, audiences: ['phone', 'tv'] }])).toEqual([
    `Let logins at ${A} to the app tv add keys to those users' accounts.`,
    `Stop logins at ${A} to the app web from recovering accounts.`,
    'The whole list of what may recover accounts will be:',
    `  logins at ${A} to the app phone`,
    `  logins at ${A} to the app tv`,
  ]);
});

test('a devnet has recovery only with a sound issuer and an audience', () => {
  expect(recoveryService({})).toBeUndefined();
  expect(() => recoveryService({ oidcIssuer: A })).toThrow(/both/);
  expect(() => recoveryService({ oidcAudience: ['web'] })).toThrow(/both/);
  expect(() => recoveryService({ oidcIssuer: 'a.example', oidcAudience: ['web'] })).toThrow(/HTTPS/);
});
