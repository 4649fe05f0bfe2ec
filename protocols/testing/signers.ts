import { signEcdsa } from '../ecdsa/sign.js';
import { dealtLinks } from '../ot/testing/dealt-links.js';

/** For each member, its links to all the others, each with `count` correlations in both directions. */
export function linksAmong(members: number[], count: number, random) {
  const links = new Map(members.map((member) => [member, new Map()]));
  for (const a of members) {
    for (const b of members.filter((member) => member > a)) {
      const [endOfA, endOfB] = dealtLinks(count, random);
      links.get(a).set(b, endOfA);
      links.get(b).set(a, endOfB);
    }
  }
  return links;
}

/** One ECDSA run among the holders of `shares`. */
export function ecdsaSigners({ group, shares, requests, random, links = undefined, runId = random(32) }) {
  const signers = shares.map((share) => share.id);
  const linksOf = links ?? linksAmong(signers, requests.length, random);
  return shares.map((share) =>
    signEcdsa({ group, runId, share, signers, requests, links: linksOf.get(share.id), random }),
  );
}
