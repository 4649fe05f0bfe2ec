import { memberWithPeerId } from '../chain-view.js';
import type { Connection } from '../peers/connection.js';
import type { MemberId } from '../../../protocols/members.js';
import type { Proposal } from '../wire.js';
import type { SigningServices } from './services.js';
import type { SigningTerms } from './signing-run.js';
import { forGood, forNow, type Refusal } from './source.js';

type Seats = Omit<SigningTerms, 'items' | 'height' | 'nonce'>;

/** Who signs in a proposed run, and with which key, by this node's own final view. */
export function checkSeats(services: SigningServices, leader: Connection, proposal: Proposal): Seats | Refusal {
  const { context, keys, peers } = services;
  const { epoch, threshold, participants, domains } = context.view.state;
  if (proposal.epoch !== epoch) return forNow(`this node is at epoch ${epoch}, not ${proposal.epoch}`);
  if (peers.connectionOf(leader.link) !== leader) return forGood('the link to the leader has closed');

  const seated = participants.filter(({ id }) => proposal.committee.includes(id));
  if (seated.length !== threshold || proposal.committee.length !== threshold) {
    return forGood(`the committee is not ${threshold} distinct members`);
  }
  const leaderId = memberWithPeerId(seated, leader.peer.peerId)?.id;
  if (leaderId === undefined || !memberWithPeerId(seated, context.peerId)) {
    return forGood('the committee leaves out the leader or this node');
  }
  const domain = domains.find(({ id }) => id === proposal.domainId);
  const share = keys.currentShare(proposal.domainId);
  if (!domain || !share) return forNow(`this node holds no share of domain ${proposal.domainId}`);

  const connections = new Map<MemberId, Connection>();
  for (const member of seated.filter(({ id }) => id !== share.id)) {
    const connection = peers.get(member.peer_id)?.connection;
    if (!connection) return forNow(`this node has no link to ${member.account_id}`);
    connections.set(member.id, connection);
  }
  return { epoch, domain, leader: leaderId, share, connections };
}
