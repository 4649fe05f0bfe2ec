// The calls by which nodes start, finish and abort the attempts of a key event.
import { near } from 'near-sdk-js';
import { MAX_ABORT_REASON_LENGTH, MAX_PARTICIPANTS } from '../../../shared/contract/limits.js';
import type { DomainKey, KeyEvent } from '../../../shared/contract/state.js';
import { bytesToHex } from '../../engine/index.js';
import { blockHeight } from '../context.js';
import { emit } from '../events.js';
import { asHex, asInteger, asList, asObject, asString, requireDistinct, type Fields } from '../input.js';
import { parsePublicKey } from '../root-keys.js';
import { failAttempt } from './attempts.js';
import { completeKeyEvent } from './key-event.js';
import { findMember, type Network } from './network.js';

export function startAttempt(network: Network, args: Fields): void {
  const event = namedEvent(network, args);
  const caller = requireParticipant(event);
  if (event.stage === 'Running') throw new Error(`Attempt ${event.attempt} is still running.`);
  const attempt = asInteger(args.attempt, 'attempt');
  if (attempt !== event.attempt + 1) throw new Error(`The next attempt is ${event.attempt + 1}, not ${attempt}.`);

  event.dealers = parseDealers(event, args.dealers);
  event.stage = 'Running';
  event.attempt = attempt;
  event.expires_at = blockHeight() + network.settings.attempt_timeout_blocks;
  emit('attempt_started', { epoch: event.epoch, attempt, dealers: event.dealers, account_id: caller });
}

export function voteResult(network: Network, args: Fields): void {
  const event = runningEvent(network, args);
  const caller = requireParticipant(event);
  const keys = parseKeys(event, args.keys);

  if (event.voted.length === 0) {
    // Later votes must equal this one, so only this one needs the expensive check of its points.
    for (const domain of event.domains) {
      if (domain.public_key === null) parsePublicKey(domain, keyOf(keys, domain.id).public_key);
    }
    network.voted_keys = keys;
  } else if (JSON.stringify(keys) !== JSON.stringify(network.voted_keys)) {
    // The call succeeds, because a failure would undo the end of the attempt.
    // Nothing here shows which side is wrong, and a liar can vote first, so both sides are named.
    failAttempt(network, event, 'Disagreed', event.voted.filter((voter) => voter !== caller).concat(caller));
    emit('attempt_failed', { epoch: event.epoch, ...event.last_failure });
    return;
  }

  if (event.voted.includes(caller)) return;
  event.voted.push(caller);
  emit('keys_voted', { epoch: event.epoch, attempt: event.attempt, account_id: caller });
  if (event.voted.length === event.participants.length) completeKeyEvent(network, event);
}

export function abortAttempt(network: Network, args: Fields): void {
  const event = runningEvent(network, args);
  const caller = near.predecessorAccountId();
  const isDealer = network.members.some(({ id, account_id }) => account_id === caller && event.dealers.includes(id));
  if (!isDealer) requireParticipant(event);

  const characters = asString(args.reason ?? '', 'reason')
    .slice(0, MAX_ABORT_REASON_LENGTH)
    .split('');
  const detail = characters.map((character) => (character >= ' ' && character <= '~' ? character : '?')).join('');
  failAttempt(network, event, 'Aborted', [caller], detail);
  emit('attempt_failed', { epoch: event.epoch, ...event.last_failure });
}

function namedEvent(network: Network, args: Fields): KeyEvent {
  const epoch = asInteger(args.epoch, 'epoch');
  if (network.key_event?.epoch !== epoch) throw new Error(`No key event is open for epoch ${epoch}.`);
  return network.key_event;
}

function runningEvent(network: Network, args: Fields): KeyEvent {
  const event = namedEvent(network, args);
  const attempt = asInteger(args.attempt, 'attempt');
  if (event.stage !== 'Running' || event.attempt !== attempt) throw new Error(`Attempt ${attempt} is not running.`);
  return event;
}

function requireParticipant(event: KeyEvent): string {
  const caller = near.predecessorAccountId();
  if (!findMember(event.participants, caller)) throw new Error(`${caller} takes no part in this key event.`);
  return caller;
}

function parseDealers(event: KeyEvent, value: unknown): number[] {
  const dealers = asList(value, 'dealers', 0, MAX_PARTICIPANTS).map((id) => asInteger(id, 'A dealer'));
  requireDistinct(dealers, 'dealer');
  const stranger = dealers.find((id) => !event.eligible_dealers.includes(id));
  if (stranger !== undefined) throw new Error(`Member id ${stranger} holds no share to deal.`);
  if (dealers.length < event.dealers_needed)
    throw new Error(`An attempt needs at least ${event.dealers_needed} dealers.`);
  return dealers.sort((first, second) => first - second);
}

/** One key for each of the event's domains, in the event's order. */
function parseKeys(event: KeyEvent, value: unknown): DomainKey[] {
  const keys = asList(value, 'keys', event.domains.length, event.domains.length).map((entry) => {
    const fields = asObject(entry, 'An entry of keys');
    return {
      domain_id: asInteger(fields.domain_id, 'domain_id'),
      public_key: asString(fields.public_key, 'public_key'),
      package_digest: bytesToHex(asHex(fields.package_digest, 'package_digest', 32)),
    };
  });
  // One key under two purposes would let `sign` reach the other purpose.
  requireDistinct(
    keys.map((key) => key.public_key),
    'public key',
  );
  return event.domains.map(({ id, public_key: current }) => {
    const key = keyOf(keys, id);
    if (current !== null && key.public_key !== current)
      throw new Error(`The public key of domain ${id} cannot change.`);
    return key;
  });
}

function keyOf(keys: readonly DomainKey[], domainId: number): DomainKey {
  const key = keys.find((candidate) => candidate.domain_id === domainId);
  if (!key) throw new Error(`The vote has no key for domain ${domainId}.`);
  return key;
}
