// Anyone may apply, so applications are kept apart from the network's state, and paid for by their authors.
import { near } from 'near-sdk-js';
import { admittedBy } from '../../../shared/contract/ballot.js';
import type { Application, ApplicationsPage } from '../../../shared/contract/governance.js';
import { requireFullAccessKey, takeDeposit, transfer } from '../context.js';
import { emit } from '../events.js';
import { asAccountId, asArguments, asInteger, asPageSize } from '../input.js';
import { addApplication, pageOfApplications, readApplication, removeApplication } from './application-store.js';
import { changeNetwork } from './change.js';
import { parseIdentity } from './members.js';
import { currentAndIncoming, findMember, type Network } from './network.js';

/** A second application replaces the first. A member applies when it needs a new identity. */
export function submitApplication(network: Network, args: unknown): void {
  const caller = near.predecessorAccountId();
  const application = parseIdentity(caller, asArguments(args));
  const refund = retract(network, caller);
  const holder = currentAndIncoming(network).find((member) => member.peer_id === application.peer_id);
  if (holder) throw new Error(`That peer id already belongs to the member ${holder.account_id}.`);

  takeDeposit(caller, addApplication(application));
  if (refund > 0n) transfer(caller, refund);
  emit('applied', application);
}

export function withdrawApplication(network: Network): void {
  requireFullAccessKey();
  const caller = near.predecessorAccountId();
  const refund = retract(network, caller);
  if (refund === 0n) throw new Error(`${caller} has not applied.`);
  transfer(caller, refund);
  emit('application_withdrawn', { account_id: caller });
}

export function showApplication(args: unknown): Application | null {
  return readApplication(asAccountId(asArguments(args).account_id, 'account_id'));
}

export function listApplications(args: unknown): ApplicationsPage {
  const { from_index: fromIndex, limit } = asArguments(args);
  return pageOfApplications(asInteger(fromIndex ?? 0, 'from_index'), asPageSize(limit));
}

/** Removes an account's application, if it has one, and returns its deposit. */
function retract(network: Network, accountId: string): bigint {
  const incoming = findMember(network.key_event?.participants ?? [], accountId);
  if (incoming && incoming.id !== findMember(network.members, accountId)?.id) {
    throw new Error(`${accountId} is joining in the open key event, so its application cannot change until that ends.`);
  }
  // Votes were cast for the identity that the application held, and must not pass to another.
  if (network.proposals.some(({ action }) => admittedBy(action).includes(accountId))) {
    const dropProposals = (): void => {
      network.proposals = network.proposals.filter(({ action }) => !admittedBy(action).includes(accountId));
    };
    changeNetwork(network, dropProposals, {});
  }
  return removeApplication(accountId);
}
