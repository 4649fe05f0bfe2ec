import type { KeyEvent, Member } from '../../../shared/contract/state.js';
import type { KeyEventStatus } from '../node-status.js';
import type { Peer } from '../peers/peer.js';
import { pickLinked, sortedBy } from '../peers/selection.js';
import type { MemberId } from '../../../protocols/members.js';
import type { KeyServices } from './attempt.js';

export type Readiness = { dealers: MemberId[] } | { waitingFor: KeyEventStatus['waitingFor'] };

/** A member of either epoch. The one without a peer is this node. */
interface Seat {
  member: Member;
  peer: Peer | undefined;
}

/** The dealers with which the next attempt can start, or whom it has to wait for. For a node that takes part. */
export function assessReadiness({ context, peers, keys }: KeyServices, event: KeyEvent): Readiness {
  const { epoch: oldEpoch, participants: oldMembers } = context.view.state;
  const seatOf = (member: Member): Seat => ({ member, peer: peers.get(member.peer_id) });
  const newSeats = event.participants.map(seatOf);
  const isStaying = ({ member }: Seat): boolean => event.participants.some(({ id }) => id === member.id);

  const unreadiness = ({ peer }: Seat): string | undefined => {
    if (!peer) return undefined;
    const readyFor = peer.heartbeat?.readyFor;
    const isReady = readyFor?.epoch === event.epoch && readyFor.attempt === event.attempt + 1;
    return peer.obstacle ?? (isReady ? undefined : `has not said that it is ready for attempt ${event.attempt + 1}`);
  };
  const missingLink = (seat: Seat, others: readonly Seat[]): string | undefined => {
    const other = others.find((candidate) => candidate.member.id !== seat.member.id && !areLinked(seat, candidate));
    return other && `has no link to ${other.member.account_id}`;
  };
  const missingShares = ({ peer }: Seat): string | undefined => {
    const holdsShares = peer ? peer.holdsSharesOf(oldEpoch) : keys.current !== undefined;
    return oldEpoch === 0 || holdsShares ? undefined : `holds no shares of epoch ${oldEpoch} to deal from`;
  };

  const readySeats = newSeats.filter((seat) => !unreadiness(seat));
  const awaited = withReasons(newSeats, (seat) => unreadiness(seat) ?? missingLink(seat, readySeats));
  if (awaited.length > 0) return { waitingFor: awaited };

  const eligible = oldMembers.filter(({ id }) => event.eligible_dealers.includes(id)).map(seatOf);
  const unfitness = (seat: Seat): string | undefined =>
    unreadiness(seat) ?? missingShares(seat) ?? missingLink(seat, newSeats);
  // The fewest dealers, and those who stay before those who leave: each further party is one more that can fail.
  const fit = eligible.filter((seat) => !unfitness(seat));
  const ranked = sortedBy(fit, (seat) => [!isStaying(seat), seat.peer?.standing.suspicion() ?? 0]);
  const dealers = pickLinked(ranked, event.dealers_needed, areLinked);
  if (dealers) return { dealers: dealers.map(({ member }) => member.id).sort((a, b) => a - b) };
  return { waitingFor: withReasons(eligible, (seat) => unfitness(seat) ?? missingLink(seat, fit)) };
}

function areLinked({ peer: a }: Seat, { peer: b }: Seat): boolean {
  return a && b ? a.isLinkedTo(b) : (a ?? b)?.progress !== undefined;
}

function withReasons(
  seats: readonly Seat[],
  reasonOf: (seat: Seat) => string | undefined,
): KeyEventStatus['waitingFor'] {
  return seats.flatMap((seat) => {
    const reason = reasonOf(seat);
    return reason === undefined ? [] : [{ accountId: seat.member.account_id, reason }];
  });
}
