import { bytesToHex, equalBytes } from '@noble/curves/utils.js';
import { messageOf } from '../../shared/errors.js';
import { truncate } from '../../shared/text.js';
import { Budget } from '../budget.js';
import { memberWithPeerId } from '../chain-view.js';
import { countDrop } from '../context.js';
import type { Connection } from '../peers/connection.js';
import type { Peer } from '../peers/peer.js';
import type { MemberId } from '../protocols/members.js';
import type { RunOutcome } from '../runs/run.js';
import { MAX_REASON_LENGTH, MAX_SIGNATURES_PER_RUN, type Proposal } from '../wire.js';
import { ReplayGuard } from './replay-guard.js';
import { MAX_RUNS_LED } from './scheduler.js';
import type { SigningServices } from './services.js';
import { planSigning, signingRunId, type SigningTerms } from './signing-run.js';
import type { Refusal, Resolution, SigningItem, SigningSource } from './source.js';

/** How long a node that is behind the leader waits for its own indexer. Well inside the leader's deadline. */
const CATCH_UP_MS = 3000;
/** Room for every source's runs, and for runs that the leader has ended before we have. */
export const MAX_RUNS_PER_LEADER = 4 * MAX_RUNS_LED;
/**
 * From round 2 on, messages depend on the share. No known attack gains from runs that are broken off there, but
 * attacks on other signers took many such runs, so each leader gets a budget of them.
 */
export const MAX_WASTED_RUNS = 2 * MAX_RUNS_PER_LEADER;
const WASTED_RUNS_PER_SECOND = 0.2;
/** By then the leader has given up. */
const MAX_RESOLVE_MS = 6000;

interface Objection extends Refusal {
  /** The descriptions that were refused for good. */
  positions?: number[];
}

interface LeaderRecord {
  replays: ReplayGuard;
  runs: number;
  wastedRuns: Budget;
}

const forNow = (reason: string): Refusal => ({ refused: 'for-now', reason });
const forGood = (reason: string): Refusal => ({ refused: 'for-good', reason });

/**
 * Joins the runs that other members propose. Nothing in a proposal is trusted: leader, epoch, committee and every
 * description are checked against this node's own final view, and the run id is worked out anew. Any member may
 * lead, because who is usable is each node's own opinion; a leader out of turn can only waste a bounded effort.
 */
export class Follower {
  readonly #services: SigningServices;
  readonly #sources: ReadonlyMap<string, SigningSource>;
  readonly #leaders = new WeakMap<Peer, LeaderRecord>();

  constructor(services: SigningServices, sources: ReadonlyMap<string, SigningSource>) {
    this.#services = services;
    this.#sources = sources;
  }

  async consider(leader: Connection, proposal: Proposal): Promise<void> {
    const { context } = this.#services;
    const record = this.#recordOf(leader.peer);
    const verdict =
      record.runs < MAX_RUNS_PER_LEADER ? record.replays.admit(proposal, context.view.height) : 'too-many';
    if (verdict !== 'admitted') {
      countDrop(context, verdict);
      if (verdict === 'late') this.#decline(leader, proposal, forNow('the proposal is too old'));
      if (verdict === 'too-many') this.#decline(leader, proposal, forNow('this leader proposes too many runs'));
      return;
    }
    if (record.wastedRuns.spend(1) > 0) {
      countDrop(context, 'too-many');
      return this.#decline(leader, proposal, forNow("too many of this leader's runs were broken off"));
    }
    record.runs++;
    const outcome = await this.#follow(leader, proposal);
    record.runs--;
    if (!outcome || outcome.ok || outcome.roundsSent < 2) record.wastedRuns.earn(1);
  }

  #recordOf(leader: Peer): LeaderRecord {
    const record = this.#leaders.get(leader) ?? {
      replays: new ReplayGuard(),
      runs: 0,
      wastedRuns: new Budget(this.#services.context.clock, MAX_WASTED_RUNS, WASTED_RUNS_PER_SECOND),
    };
    this.#leaders.set(leader, record);
    return record;
  }

  /** Resolves with nothing if this node declined. */
  async #follow(leader: Connection, proposal: Proposal): Promise<RunOutcome<Uint8Array[]> | undefined> {
    const { context, driver } = this.#services;
    const { view, clock } = context;
    const giveUpAt = clock.now() + CATCH_UP_MS;
    for (;;) {
      const checkedAt = view.height;
      const items = await this.#resolveAll(leader, proposal);
      // Resolving can take a while, so the seats are checked again, in the same breath as the run starts.
      const terms = 'refused' in items ? items : this.#checkTerms(leader, proposal, items);
      if (!('refused' in terms)) {
        const outcome = await driver.run(planSigning(context, proposal.runId, terms));
        if (outcome.ok) this.#services.onSigned(proposal.domainId, 'follower', outcome.result.length);
        return outcome;
      }
      const mayCatchUp = terms.refused === 'for-now' && checkedAt < proposal.height && clock.now() < giveUpAt;
      if (!mayCatchUp || (view.height === checkedAt && !(await view.nextSnapshot(giveUpAt - clock.now())))) {
        this.#decline(leader, proposal, terms);
        return undefined;
      }
    }
  }

  async #resolveAll(leader: Connection, proposal: Proposal): Promise<SigningItem[] | Objection> {
    const seats = this.#checkSeats(leader, proposal);
    if ('refused' in seats) return seats;
    const source = this.#sources.get(proposal.source);
    if (!source) return forNow('this node does not serve that source');
    if (source.purpose !== seats.domain.purpose) return forGood('the domain has another purpose');

    const resolutions = await this.#inTime(
      Promise.all(proposal.descriptions.map((description) => this.#resolve(source, description, proposal.domainId))),
    );
    if (!resolutions) return forNow('the source took too long');
    const refusals = resolutions.flatMap((one, position) => ('refused' in one ? [{ ...one, position }] : []));
    const lasting = refusals.filter(({ refused }) => refused === 'for-good');
    const refusal = lasting[0] ?? refusals[0];
    if (refusal) return { ...refusal, positions: lasting.map(({ position }) => position) };
    return resolutions.flatMap((one) => ('items' in one ? one.items : []));
  }

  #inTime<T>(work: Promise<T>): Promise<T | undefined> {
    return new Promise((resolve) => {
      const cancel = this.#services.context.clock.after(MAX_RESOLVE_MS, () => resolve(undefined));
      void work.then(resolve).finally(cancel);
    });
  }

  async #resolve(source: SigningSource, description: Uint8Array, domainId: number): Promise<Resolution> {
    try {
      return await source.resolve(description, domainId);
    } catch (error) {
      this.#services.context.log.error({ source: source.name, error: messageOf(error) }, 'A source broke down');
      return forNow('the source broke down');
    }
  }

  #checkTerms(leader: Connection, proposal: Proposal, items: SigningItem[]): SigningTerms | Refusal {
    const seats = this.#checkSeats(leader, proposal);
    if ('refused' in seats) return seats;
    if (items.length < 1 || items.length > MAX_SIGNATURES_PER_RUN) {
      return forGood(`a run makes from 1 to ${MAX_SIGNATURES_PER_RUN} signatures`);
    }
    const terms = { ...seats, items, height: proposal.height, nonce: proposal.nonce };
    const agreed = equalBytes(signingRunId(this.#services.context, terms), proposal.runId);
    return agreed ? terms : forGood('the run id does not match what was proposed');
  }

  /** Who signs, and with which key. */
  #checkSeats(leader: Connection, proposal: Proposal): Omit<SigningTerms, 'items' | 'height' | 'nonce'> | Refusal {
    const { context, keys, peers } = this.#services;
    const { epoch, threshold, participants, domains } = context.view.state;
    if (proposal.epoch !== epoch) return forNow(`this node is at epoch ${epoch}, not ${proposal.epoch}`);
    if (leader.peer.connection !== leader) return forGood('the link to the leader has closed');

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

  #decline(leader: Connection, { runId }: Proposal, { reason, positions = [] }: Objection): void {
    const { log, metrics } = this.#services.context;
    log.info({ run: bytesToHex(runId), leader: leader.peer.accountId, reason }, 'Declined a run');
    metrics.count('runs_total', { kind: 'proposal', outcome: 'declined' });
    const data = { runId, reason: truncate(reason, MAX_REASON_LENGTH), refusedForGood: positions };
    leader.send({ TAG: 'abort', data });
  }
}
