/** A member's number, and the point at which it holds its share. Zero would be the key itself. */
export type MemberId = number;

export const MAX_MEMBERS = 128;

/** Far below either group order, so that distinct ids stay distinct and nonzero as scalars. */
const MAX_MEMBER_ID = 0xffff_ffff;

/** The ids in ascending order. Throws unless they are valid and distinct. */
export function sortedMembers(ids: readonly MemberId[]): MemberId[] {
  if (ids.length > MAX_MEMBERS) throw new RangeError(`At most ${MAX_MEMBERS} members are allowed, not ${ids.length}.`);
  for (const id of ids) {
    if (!Number.isInteger(id) || id < 1 || id > MAX_MEMBER_ID) {
      throw new RangeError(`A member id is a whole number from 1 to ${MAX_MEMBER_ID}, not ${String(id)}.`);
    }
  }
  if (new Set(ids).size !== ids.length) throw new RangeError('A member id is listed twice.');
  return [...ids].sort((a, b) => a - b);
}

export function checkThreshold(threshold: number, memberCount: number): void {
  if (!Number.isInteger(threshold) || threshold < 2 || threshold > memberCount || 2 * threshold <= memberCount) {
    throw new RangeError(
      `The threshold must be at least 2, more than half of the ${memberCount} members and at most all, not ${threshold}.`,
    );
  }
}

/** The entry of a member that the map is known to hold. */
export function entryOf<T>(entries: ReadonlyMap<MemberId, T>, member: MemberId): T {
  const entry = entries.get(member);
  if (entry === undefined) throw new RangeError(`Nothing is held for member ${member}.`);
  return entry;
}
