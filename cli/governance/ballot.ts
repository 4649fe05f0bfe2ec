// What `propose` and `vote` share: showing a member what a vote does, and asking before it is cast.
import type { Command } from 'commander';
import type { SigningAccount } from '../../near/server/signer.js';
import { admittedBy } from '../../shared/contract/ballot.js';
import type { Action } from '../../shared/contract/governance.js';
import type { ContractState } from '../../shared/contract/state.js';
import { addSenderFlags, type Connection, type NetworkFlags } from '../network/connection.js';
import { printResult, progress } from '../output.js';
import { actionHashOf, readBallot } from './action-hash.js';
import { isConfirmed } from './confirm.js';
import { describeAction } from './describe-action.js';

export interface BallotFlags extends NetworkFlags {
  yes?: boolean;
  dryRun?: boolean;
}

export interface Motion {
  state: ContractState;
  heading: string;
  action: Action;
  /** The members that have voted for it so far. */
  votes: string[];
  /** The action hash that the member expects, from an earlier reading or from the proposer. */
  expectedHash?: string;
}

export interface Consent {
  voter: SigningAccount;
  /** Of what the voter was shown. The transaction must carry it. */
  actionHash: string;
}

export function addBallotFlags(command: Command): Command {
  return addSenderFlags(command, 'the member that votes (default: NEAR_ACCOUNT_ID)')
    .option('--yes', 'do not ask on a terminal before voting')
    .option('--dry-run', 'only check the vote, and show what it would do');
}

function requireVoter(accountId: string, { state, votes }: Motion): void {
  const members = state.participants.map((member) => member.account_id);
  if (!members.includes(accountId)) {
    throw new Error(`${accountId} is not a member. Give --account with one of: ${members.join(', ')}.`);
  }
  if (votes.includes(accountId)) throw new Error(`${accountId} has already voted for this.`);
}

/**
 * Shows what the vote does, and returns who casts it, or nobody in a dry run. A vote that the contract would refuse
 * is refused before the question. A script has no terminal and is not asked.
 */
export async function review(connection: Connection, flags: BallotFlags, motion: Motion): Promise<Consent | undefined> {
  const { contract } = connection;
  const { state, action, expectedHash } = motion;
  await contract.checkProposal(action);
  const ballot = await readBallot(contract, state, action);
  if (ballot.applications.length < admittedBy(action).length) {
    throw new Error('The RPC does not show the application of every account that this admits. Try another --rpc.');
  }
  const actionHash = actionHashOf(ballot);
  if (expectedHash !== undefined && expectedHash !== actionHash) {
    throw new Error(
      `The RPC shows a proposal with the action hash ${actionHash}, not ${expectedHash}. ` +
        'Check the number, and read it with --dry-run through another RPC.',
    );
  }
  const effects = describeAction(ballot);
  const lines = [motion.heading, ...effects.map((effect) => `  ${effect}`), `Action hash: ${actionHash}`];
  if (flags.dryRun) {
    printResult(flags, { effects, actionHash }, lines);
    return undefined;
  }
  const voter = await connection.sender();
  requireVoter(voter.accountId, motion);
  for (const line of lines) progress(line);
  const question = `Vote for this on ${contract.id} as ${voter.accountId}?`;
  if (flags.yes || !process.stdin.isTTY || (await isConfirmed(question))) return { voter, actionHash };
  throw new Error('No vote was cast.');
}
