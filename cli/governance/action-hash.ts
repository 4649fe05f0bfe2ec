// Ties a vote to what the member was shown. Both the description and the hash are made from one `Ballot`.
import { createHash } from 'node:crypto';
import { admittedBy, type Ballot, ballotOf, canonicalJson } from '../../shared/contract/ballot.js';
import type { Action } from '../../shared/contract/governance.js';
import type { ContractState } from '../../shared/contract/state.js';
import type { SignerContract } from '../network/signer-contract.js';

/** The ballot as the RPC tells it. An application that it does not show is left out. */
export async function readBallot(contract: SignerContract, state: ContractState, action: Action): Promise<Ballot> {
  const found = await Promise.all(admittedBy(action).map((account) => contract.application(account)));
  const applications = found.filter((application) => application !== null);
  return ballotOf(action, applications, state.participants.length, state);
}

export function actionHashOf(ballot: Ballot): string {
  return createHash('sha256').update(canonicalJson(ballot)).digest('hex');
}
