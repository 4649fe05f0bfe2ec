import { bytesToHex, equalBytes } from '@noble/curves/utils.js';
import { messageOf } from '../../../shared/errors.js';
import { truncate } from '../../../shared/text.js';
import { Budget } from '../../util/budget.js';
import { countDrop } from '../context.js';
import type { Connection } from '../peers/connection.js';
import type { KnownPeer } from '../peers/known-peer.js';
import type { RunOutcome } from '../runs/run.js';
import { MAX_REASON_LENGTH, MAX_SIGNATURES_PER_RUN, type Proposal } from '../wire.js';
import { LeaderQuota } from './leader-quota.js';
import { ReplayGuard } from './replay-guard.js';
import { resolveAll, type Objection } from './resolve.js';
import { MAX_RUNS_LED } from './scheduler.js';
import { checkSeats } from './seats.js';
import type { SigningServices } from './services.js';
import { planSigning, signingRunId } from './signing-run.js';
import { forGood, forNow, type SigningItem, type SigningSource } from './source.js';

/** How long a proposal waits for this node's indexer, or for its leader's quota. Well inside the leader's deadline. */
const MAX_PROPOSAL_WAIT_MS = 3000;
/** Room for every source's runs, and for runs that the leader has ended before we have. */
export const MAX_RUNS_PER_LEADER = 4 * MAX_RUNS_LED;
/**
 * From round 2 on, messages depend on the share. No known attack gains from runs that are broken off there, but
 * attacks on other signers took many such runs, so each leader gets a budget of them.
 */
export const MAX_WASTED_RUNS = 2 * MAX_RUNS_PER_LEADER;
const WASTED_RUNS_PER_SECOND = 0.2;

const OVERDRAWN = forNow("too much of this leader's work has failed lately");

interface LeaderRecord {
  replays: ReplayGuard;
  runs: number;
  wastedRuns: Budget;
  /** One for each source, so that a service's failures cannot slow `sign`. */
  quotas: Map<SigningSource, LeaderQuota>;
}

/** One proposal that this node is dealing with. */
interface Invitation {
  leader: Connection;
  proposal: Proposal;
  source: SigningSource;
  quota: LeaderQuota;
  giveUpAt: number;
  /** What the quota has been charged for it. */
  charged: number;
}

type Outcome = RunOutcome<Uint8Array[]>;

/**
 * Joins the runs that other members propose. Nothing in a proposal is trusted: leader, epoch, committee and every
 * description are checked against this node's own final view, and the run id is worked out anew. Any member may
 * lead, because who is usable is each node's own opinion; a leader out of turn can only waste a bounded effort.
 */
export class Follower {
  readonly #services: SigningServices;
  readonly #sources: ReadonlyMap<string, SigningSource>;
  readonly #leaders = new WeakMap<KnownPeer, LeaderRecord>();

  constructor(services: SigningServices, sources: ReadonlyMap<string, SigningSource>) {
    this.#services = services;
    this.#sources = sources;
  }

  /** Never rejects. */
  async consider(leader: Connection, proposal: Proposal): Promise<void> {
    const { context } = this.#services;
    const record = this.#recordOf(leader.peer);
    if (!this.#admit(record, leader, proposal)) return;
    let isWasted = false;
    record.runs++;
    try {
      const end = await this.#follow(record, leader, proposal);
      if ('refused' in end) this.#decline(leader, proposal, end);
      else isWasted = !end.ok && end.roundsSent >= 2;
    } catch (error) {
      context.log.error({ leader: leader.peer.accountId, error: messageOf(error) }, 'A proposal broke down');
      this.#decline(leader, proposal, forNow('this node broke down on a fault of its own'));
    } finally {
      record.runs--;
      if (!isWasted) record.wastedRuns.earn(1);
    }
  }

  #recordOf(leader: KnownPeer): LeaderRecord {
    const record = this.#leaders.get(leader) ?? {
      replays: new ReplayGuard(),
      runs: 0,
      wastedRuns: new Budget(this.#services.context.clock, MAX_WASTED_RUNS, WASTED_RUNS_PER_SECOND),
      quotas: new Map<SigningSource, LeaderQuota>(),
    };
    this.#leaders.set(leader, record);
    return record;
  }

  /** The checks that cost nothing. An admitted proposal has been charged as a wasted run. */
  #admit(record: LeaderRecord, leader: Connection, proposal: Proposal): boolean {
    const { context } = this.#services;
    const verdict =
      record.runs < MAX_RUNS_PER_LEADER ? record.replays.admit(proposal, context.view.height) : 'too-many';
    if (verdict === 'admitted' && record.wastedRuns.spend(1) === 0) return true;
    countDrop(context, verdict === 'admitted' ? 'too-many' : verdict);
    const reasons = {
      admitted: "too many of this leader's runs were broken off",
      late: 'the proposal is too old',
      'too-many': 'this leader proposes too many runs',
    };
    if (verdict !== 'replayed') this.#decline(leader, proposal, forNow(reasons[verdict]));
    return false;
  }

  /** A node that is behind the leader tries again at each block. */
  async #follow({ quotas }: LeaderRecord, leader: Connection, proposal: Proposal): Promise<Outcome | Objection> {
    const { view, clock } = this.#services.context;
    const source = this.#sources.get(proposal.source);
    if (!source) return forNow('this node does not serve that source');
    const quota = quotas.get(source) ?? new LeaderQuota(clock);
    quotas.set(source, quota);
    const giveUpAt = clock.now() + MAX_PROPOSAL_WAIT_MS;
    const invitation = { leader, proposal, source, quota, giveUpAt, charged: 0 };
    for (;;) {
      const checkedAt = view.height;
      const items = await this.#pay(invitation);
      const end = 'refused' in items ? items : await this.#join(invitation, items);
      if (!('refused' in end)) return end;
      const mayCatchUp = end.refused === 'for-now' && checkedAt < proposal.height && clock.now() < giveUpAt;
      if (!mayCatchUp || (view.height === checkedAt && !(await view.nextSnapshot(giveUpAt - clock.now())))) return end;
    }
  }

  /** The items to sign, with the leader charged for finding them and for signing them, each before it is done. */
  async #pay(invitation: Invitation): Promise<SigningItem[] | Objection> {
    const { leader, proposal, source } = invitation;
    const seats = checkSeats(this.#services, leader, proposal);
    if ('refused' in seats) return seats;
    if (source.purpose !== seats.domain.purpose) return forGood('the domain has another purpose');

    const lookUps = source.resolvesFromMemory ? 0 : proposal.descriptions.length;
    if (!(await this.#charge(invitation, lookUps))) return OVERDRAWN;
    const items = await resolveAll(this.#services.context, source, proposal);
    if ('refused' in items) return items;
    if (items.length < 1 || items.length > MAX_SIGNATURES_PER_RUN) {
      return forGood(`a run makes from 1 to ${MAX_SIGNATURES_PER_RUN} signatures`);
    }
    return (await this.#charge(invitation, items.length - lookUps)) ? items : OVERDRAWN;
  }

  async #charge(invitation: Invitation, count: number): Promise<boolean> {
    if (count <= 0) return true;
    const isCharged = await invitation.quota.charge(count, invitation.giveUpAt);
    if (isCharged) invitation.charged += count;
    return isCharged;
  }

  async #join({ leader, proposal, quota, charged }: Invitation, items: SigningItem[]): Promise<Outcome | Objection> {
    const { context, driver } = this.#services;
    // Time has passed, so the seats are checked again, in the same breath as the run starts.
    const seats = checkSeats(this.#services, leader, proposal);
    if ('refused' in seats) return seats;
    const terms = { ...seats, items, height: proposal.height, nonce: proposal.nonce };
    if (!equalBytes(signingRunId(context, terms), proposal.runId)) {
      return forGood('the run id does not match what was proposed');
    }
    const outcome = await quota.carry(items.length, () => driver.run(planSigning(context, proposal.runId, terms)));
    if (!outcome) return forNow('this leader has too many signatures under way');
    if (outcome.ok) {
      quota.refund(charged);
      this.#services.onSigned(proposal.domainId, 'follower', outcome.result.length);
      this.#services.onFollowed(leader.peer, proposal);
    }
    return outcome;
  }

  #decline(leader: Connection, { runId }: Proposal, { reason, positions = [] }: Objection): void {
    const { log, metrics } = this.#services.context;
    log.info({ run: bytesToHex(runId), leader: leader.peer.accountId, reason }, 'Declined a run');
    metrics.count('runs_total', { kind: 'proposal', outcome: 'declined' });
    const data = { runId, reason: truncate(reason, MAX_REASON_LENGTH), refusedForGood: positions };
    leader.send({ TAG: 'abort', data });
  }
}
