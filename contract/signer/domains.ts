import { DOMAINS, type DomainRow } from '../../shared/contract/domains.js';

/** Filled when the contract is built, so that no call pays for a search. */
const BY_ID: DomainRow[] = [];
for (const domain of DOMAINS) BY_ID[domain.id] = domain;

export function findDomain(id: number): DomainRow | undefined {
  return BY_ID[id];
}

export function domainRow(id: number): DomainRow {
  const domain = BY_ID[id];
  if (domain) return domain;
  throw new Error(`There is no domain ${id}. The domains are ${DOMAINS.map((known) => known.id).join(', ')}.`);
}
