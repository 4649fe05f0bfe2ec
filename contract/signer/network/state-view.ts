import type { Proposal } from '../../../shared/contract/governance.js';
import type { ContractState } from '../../../shared/contract/state.js';
import { applyExpiry } from './change.js';
import type { Network } from './network.js';
import { currentStateVersion } from './state-version.js';

function phaseOf(network: Network): ContractState['phase'] {
  if (network.epoch === 0) return 'Initializing';
  return network.key_event ? 'Resharing' : 'Running';
}

function describeProposals({ members, proposals }: Network): Proposal[] {
  const accounts: Record<number, string> = {};
  for (const member of members) accounts[member.id] = member.account_id;
  const accountOf = (id: number): string => accounts[id] as string;
  return proposals.map((stored) => ({
    ...stored,
    proposer: accountOf(stored.proposer),
    votes: stored.votes.map(accountOf),
  }));
}

export function describeNetwork(network: Network): ContractState {
  applyExpiry(network);
  const flagged = network.flags.map((flag) => flag.member);
  return {
    phase: phaseOf(network),
    epoch: network.epoch,
    threshold: network.threshold,
    participants: network.members.map((member) => ({ ...member, flagged: flagged.includes(member.id) })),
    domains: network.domains,
    key_event: network.key_event,
    proposals: describeProposals(network),
    settings: network.settings,
    approved_code_hash: network.approved_code_hash,
    approval_expires_at: network.approval_expires_at,
    state_version: currentStateVersion(),
  };
}
