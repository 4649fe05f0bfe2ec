import { expect, it } from 'vitest';
import { INVALID_SIGNATURE } from '../../../shared/contract/requests.js';
import { outcomeOf } from './call-outcome.js';

const action = (kind) => ({ ActionError: { index: 0, kind } });
const panic = (words) => action({ FunctionCallError: { ExecutionError: `Smart contract panicked: ${words}` } });

it.each([
  ['invalid-signature', panic(INVALID_SIGNATURE)],
  ['account-exists', action({ AccountAlreadyExists: { account_id: 'a.near' } })],
  ['receiver-lacks-funds', action({ LackBalanceForState: { account_id: 'a.near', amount: '1' } })],
  ['sender-lacks-funds', { InvalidTxError: { LackBalanceForState: { signer_id: 'a.near', amount: '1' } } }],
  ['sender-lacks-funds', { InvalidTxError: { NotEnoughBalance: { signer_id: 'a.near' } } }],
  ['other', panic('AccountAlreadyExists, NotEnoughBalance')],
  ['other', 'of no known shape'],
])('gives the code %s to the failure %j', (code, Failure) => {
  expect(outcomeOf({ actions: [] }, { status: { Failure } })).toMatchObject({ status: 'failed', code });
});
