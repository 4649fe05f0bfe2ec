import type { Action } from '../../shared/contract/governance.js';
import { issuerFault, type OidcIssuer } from '../../shared/contract/settings.js';

export interface IssuerFlags {
  audience?: string[];
  remove?: boolean;
}

/** The contract takes the whole list. This makes it from the current one and a change to one issuer. */
export function changeIssuer(current: OidcIssuer[], issuer: string, { audience = [], remove }: IssuerFlags): Action {
  const fault = issuerFault(issuer);
  if (fault) throw new Error(fault);
  const before = current.find((entry) => entry.issuer === issuer)?.audiences ?? [];
  let audiences: string[];
  if (remove) {
    const unknown = before.length === 0 ? issuer : audience.find((one) => !before.includes(one));
    if (unknown !== undefined) throw new Error(`${unknown} is not allowed now, so it cannot be removed.`);
    audiences = audience.length === 0 ? [] : before.filter((one) => !audience.includes(one));
  } else {
    if (audience.length === 0) throw new Error('Give --audience with the client id of the app that users log in to.');
    audiences = [...new Set([...before, ...audience])];
    if (audiences.length === before.length) throw new Error(`${issuer} is allowed for that audience already.`);
  }
  const others = current.filter((entry) => entry.issuer !== issuer);
  return { ChangeSettings: { oidc_issuers: audiences.length === 0 ? others : [...others, { issuer, audiences }] } };
}

/**
 * One sentence for each audience that gains or loses its say, which a voter could miss in two long lists. Then the
 * whole new list, since an RPC can hide an entry from the differences by claiming that it is there already.
 */
export function describeIssuers(before: OidcIssuer[], after: OidcIssuer[]): string[] {
  const logins = (issuers: OidcIssuer[]): string[] =>
    issuers.flatMap(({ issuer, audiences }) =>
      audiences.map((audience) => `logins at ${issuer} to the app ${audience}`),
    );
  const [old, next] = [logins(before), logins(after)];
  const changes = [
    ...next.filter((one) => !old.includes(one)).map((one) => `Let ${one} add keys to those users' accounts.`),
    ...old.filter((one) => !next.includes(one)).map((one) => `Stop ${one} from recovering accounts.`),
  ];
  return [
    ...(changes.length > 0 ? changes : ['Leave the allowed issuers and audiences as they are.']),
    next.length > 0 ? 'The whole list of what may recover accounts will be:' : 'No login will recover accounts.',
    ...next.map((one) => `  ${one}`),
  ];
}
