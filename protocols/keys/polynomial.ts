import type { Group, Point, Scalar } from '../groups/group.js';
import type { MemberId } from '../members.js';
import { Secret } from '../secret.js';
import { withWorkspace } from '../workspace.js';

/** f(member), from the coefficients of f, constant first. The caller wipes it. */
export function evaluate(group: Group, coefficients: readonly Scalar[], member: MemberId): Secret {
  return withWorkspace(group, (secrets) => {
    const x = BigInt(member);
    const step = (value: Secret, coefficient: Scalar): Secret => secrets.mulAdd(value, x, coefficient);
    return Secret.copyOf(coefficients.reduceRight(step, secrets.sum([])).expose());
  });
}

/** f(member)·G, from the coefficients of f times G. */
export function evaluatePoints(group: Group, coefficients: readonly Point[], member: MemberId): Point {
  const x = BigInt(member);
  return coefficients.reduceRight((value, coefficient) => group.sum([group.multiplyPublic(value, x), coefficient]));
}

/** λ: the weight of `member`'s share when the shares of `members` are summed to f(0). */
export function lagrangeWeight(group: Group, members: readonly MemberId[], member: MemberId): bigint {
  const { scalars } = group;
  let numerator = 1n;
  let denominator = 1n;
  for (const other of members) {
    if (other === member) continue;
    numerator *= BigInt(other);
    denominator *= BigInt(other - member);
  }
  return scalars.div(scalars.create(numerator), scalars.create(denominator));
}
