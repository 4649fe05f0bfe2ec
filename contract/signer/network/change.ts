import { blockHeight } from '../context.js';
import { asArguments, type Fields } from '../input.js';
import { failAttempt } from './attempts.js';
import { dropApproval, type Network } from './network.js';
import { raiseStateVersion } from './state-version.js';

/** Brings the stored network up to this block. It writes nothing, so views use it too. */
export function applyExpiry(network: Network): void {
  const height = blockHeight();
  network.proposals = network.proposals.filter((proposal) => proposal.expires_at > height);
  network.flags = network.flags.filter((flag) => flag.expires_at > height);
  if (network.approval_expires_at && network.approval_expires_at <= height) dropApproval(network);

  const event = network.key_event;
  if (event && event.expires_at !== null && event.expires_at <= height) {
    const late = event.participants.map((member) => member.account_id).filter((id) => !event.voted.includes(id));
    failAttempt(network, event, 'Expired', late);
  }
}

/** Every change to what `state` shows goes through here, so that the state's version cannot miss one. */
export function changeNetwork<T>(network: Network, change: (network: Network, args: Fields) => T, args: unknown): T {
  applyExpiry(network);
  const result = change(network, asArguments(args));

  const deadlines = [...network.proposals, ...network.flags].map((expiring) => expiring.expires_at);
  if (network.key_event?.expires_at) deadlines.push(network.key_event.expires_at);
  if (network.approval_expires_at) deadlines.push(network.approval_expires_at);
  raiseStateVersion(deadlines);
  return result;
}
