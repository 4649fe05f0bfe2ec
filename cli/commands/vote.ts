import { type Command, InvalidArgumentError } from 'commander';
import type { VoteArgs } from '../../shared/contract/governance.js';
import { isAccountId } from '../../shared/account-id.js';
import { examples, integer } from '../arguments.js';
import { addBallotFlags, type BallotFlags, review } from '../governance/ballot.js';
import { type Connection, withConnection } from '../network/connection.js';
import { printResult } from '../output.js';

interface Flags extends BallotFlags {
  withdraw?: boolean;
  actionHash?: string;
}

function actionHashArgument(text: string): string {
  const hash = text.trim().toLowerCase();
  if (/^[\da-f]{64}$/.test(hash)) return hash;
  throw new InvalidArgumentError('Give the 64 hex digits that "propose" or "vote --dry-run" printed.');
}

async function vote(connection: Connection, proposalId: number, flags: Flags): Promise<void> {
  const { contract, sender } = connection;
  const { state, unknown } = await contract.stateView();
  const proposal = state.proposals.find(({ id }) => id === proposalId);
  if (!proposal && !unknown.proposals.includes(proposalId)) {
    throw new Error(
      `Proposal ${proposalId} is not open: it was carried, has lapsed, or never existed. See "quorumsig status".`,
    );
  }
  const args: VoteArgs = { proposal_id: proposalId };
  if (flags.withdraw) {
    const { hash } = await contract.call(await sender(), 'withdraw_vote', args);
    return printResult(flags, { proposalId, transaction: hash }, [
      `Your vote for proposal ${proposalId} is withdrawn.`,
    ]);
  }
  if (!proposal) {
    throw new Error(
      `Proposal ${proposalId} is of a kind or has fields that this release cannot show. Upgrade quorumsig before you vote.`,
    );
  }
  // The proposer is the only text on show that the hash does not cover, so it must have no room for a false story.
  if (!isAccountId(proposal.proposer)) {
    throw new Error(`The RPC names no account as the author of proposal ${proposalId}. Check --rpc.`);
  }
  const heading = `Proposal ${proposalId}, by ${proposal.proposer}, has ${proposal.votes.length} of ${state.threshold} votes. It would:`;
  const { action, votes } = proposal;
  const consent = await review(connection, flags, { state, heading, action, votes, expectedHash: flags.actionHash });
  if (!consent) return;
  const { voter, actionHash } = consent;
  const { hash, value } = await contract.call(voter, 'vote', { ...args, action_hash: actionHash } satisfies VoteArgs);
  const carried = value === true;
  const next =
    typeof action === 'object' && 'Upgrade' in action
      ? 'Deploy the code with: quorumsig upgrade'
      : 'Follow it with: quorumsig status';
  printResult(flags, { proposalId, carried, actionHash, transaction: hash }, [
    carried
      ? `Your vote carried proposal ${proposalId}. ${next}`
      : `Your vote is counted. Proposal ${proposalId} needs more.`,
  ]);
}

export function register(program: Command): void {
  const command = addBallotFlags(program.command('vote'));
  command
    .description('show what a proposal does, and vote for it')
    .argument('<id>', "the proposal's number", integer(0, Number.MAX_SAFE_INTEGER))
    .option('--action-hash <hex>', 'vote only if the proposal has this hash', actionHashArgument)
    .addOption(command.createOption('--withdraw', 'take your vote back instead').conflicts(['dryRun', 'actionHash']))
    .addHelpText('after', examples('vote 0 --devnet .devnet --account node1.test.near'))
    .action((id: number, flags: Flags) => withConnection(flags, (connection) => vote(connection, id, flags)));
}
