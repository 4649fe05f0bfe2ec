// What `action_hash` stands for. The contract and the commands both build it here, each from its own knowledge, so a
// vote counts only if the member was shown the truth. docs/contract.md specifies the form, which can never change.
import type { Action, Application } from './governance.js';
import type { Settings } from './settings.js';

/** An action, and every fact about the network that goes into describing it. */
export interface Ballot {
  action: Action;
  /** Of the accounts that the action admits, in its order. */
  applications: Application[];
  key_event_epoch: number | null;
  member_count: number;
  /** The current values of the settings that the action changes. */
  settings: Partial<Settings>;
  threshold: number;
}

/** The accounts whose applications `action` turns into members. */
export function admittedBy(action: Action): string[] {
  if (typeof action === 'string') return [];
  if ('ChangeParticipants' in action) return action.ChangeParticipants.add;
  return 'ReplaceIdentity' in action ? [action.ReplaceIdentity.account_id] : [];
}

export function ballotOf(
  action: Action,
  applications: Application[],
  memberCount: number,
  network: { key_event: { epoch: number } | null; settings: Settings; threshold: number },
): Ballot {
  const settings: Record<string, unknown> = {};
  if (typeof action === 'object' && 'ChangeSettings' in action) {
    for (const name of Object.keys(action.ChangeSettings)) settings[name] = network.settings[name as keyof Settings];
  }
  return {
    action,
    applications,
    key_event_epoch: network.key_event && network.key_event.epoch,
    member_count: memberCount,
    settings,
    threshold: network.threshold,
  };
}

/** JSON without whitespace, and with each object's fields in the order of their names. */
export function canonicalJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join()}]`;
  const field = (name: string): string =>
    `${JSON.stringify(name)}:${canonicalJson((value as Record<string, unknown>)[name])}`;
  return `{${Object.keys(value).sort().map(field).join()}}`;
}
