import type { Action } from '../../../../shared/contract/governance.js';
import type { ContractState, KeyEvent } from '../../../../shared/contract/state.js';
import { truncate } from '../../../../shared/text.js';
import type { DaemonStatus, StatusLine } from '../daemon-status.js';
import { lineList, type Markup, note, section } from './html.js';
import type { EndedKeyEvent } from '../daemon-status.js';

/** Settings can hold whole key sets. `quorumsig vote` shows all of a proposal. */
const MAX_ACTION_CHARACTERS = 240;

function openEventLines(event: KeyEvent, { keyEvent }: DaemonStatus): StatusLine[] {
  const { epoch, cause, attempt, voted, participants, last_failure: failure } = event;
  const stage =
    event.stage === 'Running'
      ? `attempt ${attempt} is running, with ${voted.length} of ${participants.length} votes`
      : `attempt ${attempt + 1} has not begun`;
  const lines: StatusLine[] = [{ label: `Epoch ${epoch}`, value: `${cause}: ${stage}`, health: 'warn' }];
  for (const { accountId, reason } of keyEvent?.waitingFor ?? []) {
    lines.push({ label: 'Waiting for', value: `${accountId} ${reason}` });
  }
  if (failure) {
    const value = `${failure.reason} (${failure.accounts.join(', ')}). ${failure.detail}`;
    lines.push({ label: `Attempt ${failure.attempt}`, value, health: 'bad' });
  }
  return lines;
}

export function keysSection(status: DaemonStatus, state: ContractState, ended: readonly EndedKeyEvent[]): Markup {
  const { shareEpochs } = status;
  const domains = state.domains.map(({ id, scheme, purpose }) => `${id} ${scheme} (${purpose})`);
  const lines: StatusLine[] = [
    { label: 'Signing epoch', value: state.epoch === 0 ? 'None yet' : String(state.epoch) },
    {
      label: 'Shares held',
      value: shareEpochs.length > 0 ? `Epoch ${shareEpochs.join(' and ')}` : 'None',
      health: shareEpochs.includes(state.epoch) ? 'good' : 'warn',
    },
    { label: 'Domains', value: domains.join(', ') },
    ...(state.key_event ? openEventLines(state.key_event, status) : [{ label: 'Key event', value: 'None is open' }]),
    ...ended.map(({ epoch, cause, completed, height }) => ({
      label: `Epoch ${epoch}`,
      value: `${cause}: ${completed ? 'completed' : 'cancelled'} by block ${height}`,
    })),
  ];
  return section('Epoch and key events', lineList(lines));
}

function summarize(action: Action): string {
  if (typeof action === 'string') return action;
  const [name, terms] = Object.entries<object>(action)[0] ?? ['', {}];
  const listed = Object.entries(terms).map(([term, value]) => `${term} ${JSON.stringify(value)}`);
  const text = `${name}: ${listed.join(', ')}`;
  return text.length > MAX_ACTION_CHARACTERS ? `${truncate(text, MAX_ACTION_CHARACTERS)}…` : text;
}

export function proposalsSection({ accountId }: DaemonStatus, { proposals, threshold }: ContractState): Markup {
  const lines = proposals.flatMap(({ id, action, proposer, votes, expires_at }): StatusLine[] => [
    { label: `Proposal ${id}`, value: summarize(action) },
    { label: '', value: `By ${proposer}, with ${votes.length} of ${threshold} votes, until block ${expires_at}` },
    votes.includes(accountId)
      ? { label: '', value: 'You have voted for it', health: 'good' }
      : { label: '', value: 'You have not voted for it', health: 'warn' },
  ]);
  return section('Proposals', lines.length > 0 ? lineList(lines) : note('None is open.'));
}
