import { isDeepStrictEqual } from 'node:util';
import { type Command, InvalidArgumentError } from 'commander';
import { z } from 'zod';
import type { Proposal, VoteArgs } from '../../shared/contract/governance.js';
import { isAccountId } from '../../shared/account-id.js';
import { examples, integer } from '../arguments.js';
import { addBallotFlags, type BallotFlags, review } from '../governance/ballot.js';
import { type Connection, withConnection } from '../network/connection.js';
import type { SignerContract } from '../network/signer-contract.js';
import { printResult } from '../output.js';

interface Flags extends BallotFlags {
  withdraw?: boolean;
  actionHash?: string;
}

const wholeActions = z.object({ proposals: z.array(z.object({ id: z.int(), action: z.unknown() })) });

function actionHashArgument(text: string): string {
  const hash = text.trim().toLowerCase();
  if (/^[\da-f]{64}$/.test(hash)) return hash;
  throw new InvalidArgumentError('Give the 64 hex digits that "propose" or "vote --dry-run" printed.');
}

/** The state's parser drops fields that it does not know, and a member must not vote for what it was not shown. */
async function requireShownWhole(contract: SignerContract, { id, action, proposer }: Proposal): Promise<void> {
  // The proposer is the only text on show that the hash does not cover, so it must have no room for a false story.
  if (!isAccountId(proposer)) throw new Error(`The RPC names no account as the author of proposal ${id}. Check --rpc.`);
  const whole = (await contract.view('state', {}, wholeActions)).proposals.find((open) => open.id === id);
  if (whole && !isDeepStrictEqual(whole.action, action)) {
    throw new Error(`Proposal ${id} has fields that this release cannot show. Upgrade quorumsig before you vote.`);
  }
}

async function vote(connection: Connection, proposalId: number, flags: Flags): Promise<void> {
  const { contract, sender } = connection;
  const state = await contract.state();
  const proposal = state.proposals.find(({ id }) => id === proposalId);
  if (!proposal) {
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
  await requireShownWhole(contract, proposal);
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
