/** A stable sort by several scores, of which the lowest wins and the first counts most. */
export function sortedBy<T>(entries: readonly T[], scoresOf: (entry: T) => (number | boolean)[]): T[] {
  const compare = (a: number[], b: number[]): number =>
    a.map((score, position) => score - (b[position] ?? 0)).find((difference) => difference !== 0) ?? 0;
  return entries
    .map((entry) => ({ entry, scores: scoresOf(entry).map(Number) }))
    .sort((a, b) => compare(a.scores, b.scores))
    .map(({ entry }) => entry);
}
