import type { KeyEvent, Member } from '../../../shared/contract/state.js';
import type { KeyEventStatus } from '../node-status.js';
import type { Peer } from '../peers/peer.js';
import { sortedBy } from '../../util/sorted-by.js';
import { pickLinked } from '../peers/selection.js';
import type { MemberId } from '../../../protocols/members.js';
import type { KeyServices } from './attempt.js';

export type Readiness = { dealers: MemberId[] } | { waitingFor: KeyEventStatus['waitingFor'] };

/** A member of either epoch. The one without a peer is this node. */
interface EventParticipant {
  member: Member;
  peer: Peer | undefined;
}

/** The dealers with which the next attempt can start, or whom it has to wait for. For a node that takes part. */
export function assessReadiness({ context, peers, keys }: KeyServices, event: KeyEvent): Readiness {
  const { epoch: oldEpoch, participants: oldMembers } = context.view.state;
  const participantOf = (member: Member): EventParticipant => ({ member, peer: peers.get(member.peer_id) });
  const newParticipants = event.participants.map(participantOf);
  const isStaying = ({ member }: EventParticipant): boolean => event.participants.some(({ id }) => id === member.id);

  const unreadiness = ({ peer }: EventParticipant): string | undefined => {
    if (!peer) return undefined;
    const readyFor = peer.heartbeat?.readyFor;
    const isReady = readyFor?.epoch === event.epoch && readyFor.attempt === event.attempt + 1;
    return peer.obstacle ?? (isReady ? undefined : `has not said that it is ready for attempt ${event.attempt + 1}`);
  };
  const missingLink = (participant: EventParticipant, others: readonly EventParticipant[]): string | undefined => {
    const other = others.find(
      (candidate) => candidate.member.id !== participant.member.id && !areLinked(participant, candidate),
    );
    return other && `has no link to ${other.member.account_id}`;
  };
  const missingShares = ({ peer }: EventParticipant): string | undefined => {
    const holdsShares = peer ? peer.holdsSharesOf(oldEpoch) : keys.current !== undefined;
    return oldEpoch === 0 || holdsShares ? undefined : `holds no shares of epoch ${oldEpoch} to deal from`;
  };

  const readyParticipants = newParticipants.filter((participant) => !unreadiness(participant));
  const awaited = withReasons(
    newParticipants,
    (participant) => unreadiness(participant) ?? missingLink(participant, readyParticipants),
  );
  if (awaited.length > 0) return { waitingFor: awaited };

  const eligible = oldMembers.filter(({ id }) => event.eligible_dealers.includes(id)).map(participantOf);
  const unfitness = (participant: EventParticipant): string | undefined =>
    unreadiness(participant) ?? missingShares(participant) ?? missingLink(participant, newParticipants);
  // The fewest dealers, and those who stay before those who leave: each further party is one more that can fail.
  const fit = eligible.filter((participant) => !unfitness(participant));
  const ranked = sortedBy(fit, (participant) => [
    !isStaying(participant),
    participant.peer?.reputation.suspicion() ?? 0,
  ]);
  const dealers = pickLinked(ranked, event.dealers_needed, areLinked);
  if (dealers) return { dealers: dealers.map(({ member }) => member.id).sort((a, b) => a - b) };
  return {
    waitingFor: withReasons(eligible, (participant) => unfitness(participant) ?? missingLink(participant, fit)),
  };
}

function areLinked({ peer: a }: EventParticipant, { peer: b }: EventParticipant): boolean {
  return a && b ? a.isLinkedTo(b) : (a ?? b)?.progress !== undefined;
}

function withReasons(
  participants: readonly EventParticipant[],
  reasonOf: (participant: EventParticipant) => string | undefined,
): KeyEventStatus['waitingFor'] {
  return participants.flatMap((participant) => {
    const reason = reasonOf(participant);
    return reason === undefined ? [] : [{ accountId: participant.member.account_id, reason }];
  });
}
