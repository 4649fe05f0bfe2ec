import { near } from 'near-sdk-js';
import { admittedBy, ballotOf, canonicalJson } from '../../../shared/contract/ballot.js';
import type { Action, Application } from '../../../shared/contract/governance.js';
import { MAX_ACTION_BYTES, MAX_PROPOSALS_PER_MEMBER } from '../../../shared/contract/limits.js';
import { equalBytes, utf8ToBytes } from '../../engine/index.js';
import { blockHeight, requireOperator } from '../context.js';
import { emit } from '../events.js';
import { asArguments, asHex, asInteger, isGiven, type Fields } from '../input.js';
import { prepareAction } from './actions.js';
import { readApplication } from './application-store.js';
import { memberNamed, type Network, type StoredProposal } from './network.js';
import { parseAction } from './parse-action.js';

/** Returns the proposal's number. A threshold is at least 2, so the proposer's own vote never carries it. */
export function openProposal(network: Network, args: Fields): number {
  const proposer = memberNamed(network, requireOperator());
  const action = parseAction(args.action);
  prepareAction(network, action);
  requireSameBallot(network, action, args);
  requireRoom(network, proposer.id, action);

  const id = network.next_proposal_id++;
  const expiresAt = blockHeight() + network.settings.proposal_lifetime_blocks;
  network.proposals.push({ id, proposer: proposer.id, action, votes: [proposer.id], expires_at: expiresAt });
  emit('proposed', { proposal_id: id, proposer: proposer.account_id, action });
  return id;
}

/** Why `propose` would refuse this action now, whoever proposed it, or null. */
export function checkProposal(network: Network, args: unknown): string | null {
  try {
    prepareAction(network, parseAction(asArguments(args).action));
    return null;
  } catch (error) {
    return (error as Error).message;
  }
}

/** Returns whether this vote carried the proposal. */
export function castVote(network: Network, args: Fields): boolean {
  const voter = memberNamed(network, requireOperator());
  const proposal = namedProposal(network, args);
  if (proposal.votes.includes(voter.id))
    throw new Error(`${voter.account_id} has already voted for proposal ${proposal.id}.`);
  const carryOut = prepareAction(network, proposal.action);
  requireSameBallot(network, proposal.action, args);

  proposal.votes.push(voter.id);
  emit('voted', { proposal_id: proposal.id, account_id: voter.account_id });
  if (proposal.votes.length < network.threshold) return false;

  close(network, proposal);
  emit('proposal_carried', { proposal_id: proposal.id, action: proposal.action });
  carryOut();
  return true;
}

/** A proposal closes with its last vote. */
export function withdrawVote(network: Network, args: Fields): void {
  const voter = memberNamed(network, requireOperator());
  const proposal = namedProposal(network, args);
  if (!proposal.votes.includes(voter.id))
    throw new Error(`${voter.account_id} has not voted for proposal ${proposal.id}.`);
  proposal.votes = proposal.votes.filter((id) => id !== voter.id);
  if (proposal.votes.length === 0) close(network, proposal);
  emit('vote_withdrawn', { proposal_id: proposal.id, account_id: voter.account_id });
}

/** A member reads the chain through an RPC, which can lie. Runs after `prepareAction`, so the applications exist. */
function requireSameBallot(network: Network, action: Action, args: Fields): void {
  if (!isGiven(args.action_hash)) return;
  const applications = admittedBy(action).map(readApplication) as Application[];
  const ballot = canonicalJson(ballotOf(action, applications, network.members.length, network));
  if (!equalBytes(asHex(args.action_hash, 'action_hash', 32), near.sha256(utf8ToBytes(ballot)))) {
    throw new Error('action_hash does not match this proposal. Read it again through another RPC.');
  }
}

function namedProposal(network: Network, args: Fields): StoredProposal {
  const id = asInteger(args.proposal_id, 'proposal_id');
  const proposal = network.proposals.find((candidate) => candidate.id === id);
  if (proposal) return proposal;
  if (id >= network.next_proposal_id) throw new Error(`There is no proposal ${id}.`);
  throw new Error(
    `Proposal ${id} is no longer open: it was carried or withdrawn, it expired, ` +
      'or it went stale when a key event, an application or the code changed.',
  );
}

function close(network: Network, proposal: StoredProposal): void {
  network.proposals = network.proposals.filter((other) => other !== proposal);
}

/** The limits are per member, so that no member can use up another's room. */
function requireRoom(network: Network, proposer: number, action: Action): void {
  const actions = network.proposals.filter((open) => open.proposer === proposer).map((open) => open.action);
  if (actions.length >= MAX_PROPOSALS_PER_MEMBER) {
    throw new Error(
      `A member may have at most ${MAX_PROPOSALS_PER_MEMBER} open proposals. Withdraw a vote to close one.`,
    );
  }
  if (JSON.stringify(actions.concat(action)).length > MAX_ACTION_BYTES) {
    throw new Error(`The actions of one member's open proposals may take at most ${MAX_ACTION_BYTES} bytes of JSON.`);
  }
}
