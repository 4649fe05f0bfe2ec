// How a key event begins and ends. What nodes do in between is in key-event-calls.ts.
import type { DomainState, Identity, KeyEvent, KeyEventCause, Member } from '../../../shared/contract/state.js';
import { blockHeight, transfer } from '../context.js';
import { domainRow } from '../domains.js';
import { emit } from '../events.js';
import { writeRootKey } from '../root-keys.js';
import { removeApplication } from './application-store.js';
import { assignIds, installMembers } from './members.js';
import { findMember, forgetVotes, type Network } from './network.js';

/** What the next epoch is to be. */
export interface EpochPlan {
  cause: KeyEventCause;
  threshold: number;
  staying: Member[];
  joining: Identity[];
  domains: DomainState[];
}

export function keylessDomain(id: number): DomainState {
  const { scheme, purpose } = domainRow(id);
  return { id, scheme, purpose, public_key: null, package_digest: null };
}

export function openKeyEvent(network: Network, plan: EpochPlan): void {
  const participants = plan.staying.concat(assignIds(network, plan.joining));
  // Before the first keys nobody holds a share, so the members change at once, and all of them deal.
  const isFirst = network.epoch === 0;
  if (isFirst) admit(network, participants, plan.threshold);
  // A member that is getting a new identity has lost its share.
  const dealers = network.members.filter(
    ({ id, account_id }) => (findMember(participants, account_id)?.id ?? id) === id,
  );

  const event: KeyEvent = {
    cause: isFirst ? 'Init' : plan.cause,
    epoch: network.next_epoch++,
    threshold: plan.threshold,
    participants,
    domains: plan.domains,
    eligible_dealers: dealers.map(({ id }) => id),
    dealers_needed: isFirst ? participants.length : network.threshold,
    opened_at: blockHeight(),
    stage: 'Awaiting',
    attempt: 0,
    dealers: [],
    expires_at: null,
    voted: [],
    last_failure: null,
  };
  setKeyEvent(network, event);
  emit('key_event_opened', { epoch: event.epoch, cause: event.cause });
}

export function cancelKeyEvent(network: Network, event: KeyEvent): void {
  setKeyEvent(network, null);
  emit('key_event_cancelled', { epoch: event.epoch });
}

/** Makes the event's epoch the current one, with the keys that all of its participants voted. */
export function completeKeyEvent(network: Network, event: KeyEvent): void {
  network.domains = event.domains.map((domain) => {
    const voted = network.voted_keys.find((key) => key.domain_id === domain.id);
    if (!voted) throw new Error(`No key was voted for domain ${domain.id}.`);
    if (domain.public_key === null) writeRootKey(domain, voted.public_key);
    return { ...domain, public_key: voted.public_key, package_digest: voted.package_digest };
  });
  admit(network, event.participants, event.threshold);
  network.epoch = event.epoch;
  setKeyEvent(network, null);
  emit('epoch_started', { epoch: event.epoch, attempt: event.attempt });
}

/** Installs `members`, and gives each newcomer its application's deposit back. */
function admit(network: Network, members: Member[], threshold: number): void {
  for (const { id, account_id } of members) {
    if (findMember(network.members, account_id)?.id === id) continue;
    const deposit = removeApplication(account_id);
    if (deposit > 0n) transfer(account_id, deposit);
  }
  installMembers(network, members, threshold);
}

/** A vote counts only for the members and the key event that it was cast under, so all open ones lapse here. */
function setKeyEvent(network: Network, event: KeyEvent | null): void {
  network.key_event = event;
  network.voted_keys = [];
  forgetVotes(network);
}
