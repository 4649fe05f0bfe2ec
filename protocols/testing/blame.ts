import { expect } from 'vitest';

/** Each of the `witnesses` must have failed in `round`, naming `culprit` and nobody else, for `reason`. */
export function expectBlame(outcomes, { witnesses, culprit, round, reason }) {
  for (const witness of witnesses) {
    const { failure } = outcomes.get(witness);
    expect(failure).toMatchObject({ code: 'cheated', round, culprits: [culprit], suspects: [] });
    expect(failure.message).toContain(reason);
  }
  for (const [member, { failure }] of outcomes) {
    if (member !== culprit) expect(failure?.culprits.filter((id) => id !== culprit) ?? []).toEqual([]);
  }
}

/** Each of the `witnesses` must have failed with `code` in `round`, and blamed nobody. */
export function expectBlameless(outcomes, { witnesses, code, round }) {
  for (const witness of witnesses) {
    expect(outcomes.get(witness).failure).toMatchObject({ code, round, culprits: [], brokenLinks: [] });
  }
}
