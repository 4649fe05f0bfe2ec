// Which view version first shows a thing. The tables in shared/contract/ decide.
import { ACTION_KINDS, type Action, type ActionKind } from '../../shared/contract/governance.js';
import { kindOf, REQUEST_KINDS } from '../../shared/contract/request-kinds.js';
import type { PendingRequest } from '../../shared/contract/requests.js';
import { domainRow } from './domains.js';
import { asInteger, type Fields } from './input.js';

/** The version that a view's caller reads. One that is later than this contract is shown everything. */
export function readerVersion(args: unknown): number {
  return asInteger((args as Fields | null)?.view_version ?? 1, 'view_version', 1);
}

export function actionVersion(action: Action): number {
  if (typeof action === 'string') return ACTION_KINDS[action].since;
  const { since } = ACTION_KINDS[Object.keys(action)[0] as ActionKind];
  return 'AddDomain' in action ? Math.max(since, domainRow(action.AddDomain.domain_id).since) : since;
}

/** A batch is answered whole, so one later item hides all of it. */
export function requestVersion(request: PendingRequest): number {
  let version = REQUEST_KINDS[kindOf(request)].since;
  for (const item of request.items) {
    const { since } = domainRow(item.domain_id);
    if (since > version) version = since;
  }
  return version;
}
