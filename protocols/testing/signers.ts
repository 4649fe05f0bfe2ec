import { signEcdsa } from '../ecdsa/sign.js';
import { dealtOtSessions } from '../ot/testing/dealt-sessions.js';

/** For each member, its OT sessions with all the others, each with `count` correlations in both directions. */
export function otSessionsAmong(members: number[], count: number, random) {
  const otSessions = new Map(members.map((member) => [member, new Map()]));
  for (const a of members) {
    for (const b of members.filter((member) => member > a)) {
      const [endOfA, endOfB] = dealtOtSessions(count, random);
      otSessions.get(a).set(b, endOfA);
      otSessions.get(b).set(a, endOfB);
    }
  }
  return otSessions;
}

/** One ECDSA run among the holders of `shares`. */
export function ecdsaSigners({ group, shares, requests, random, otSessions = undefined, runId = random(32) }) {
  const signers = shares.map((share) => share.id);
  const otSessionsOf = otSessions ?? otSessionsAmong(signers, requests.length, random);
  return shares.map((share) =>
    signEcdsa({ group, runId, share, signers, requests, otSessions: otSessionsOf.get(share.id), random }),
  );
}
