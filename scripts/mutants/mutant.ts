// A mutant is a few exact edits to one source file, which take one check away.

interface Edit {
  piece: string;
  replacement: string;
}

export type Mutant = readonly Edit[];

/** The mutants of each check, under the text of its row's first cell. */
export type Catalogue = Readonly<Record<string, readonly Mutant[]>>;

export const replace = (piece: string, replacement: string): Mutant => [{ piece, replacement }];

export const remove = (piece: string): Mutant => replace(piece, '');

/** For the condition under which a check refuses. */
export const never = (condition: string): Mutant => replace(condition, 'false');

/** Takes `part` out of `piece`, for a part that occurs elsewhere too. */
export const omit = (part: string, piece: string): Mutant => replace(piece, mutate(piece, remove(part)));

/** One mutant of several edits, such as the same change at both ends of a protocol. */
export const together = (...mutants: Mutant[]): Mutant => mutants.flat();

/** Throws unless each piece occurs exactly once, and is changed. */
export function mutate(source: string, mutant: Mutant): string {
  return mutant.reduce((text, { piece, replacement }) => {
    const start = text.indexOf(piece);
    if (start < 0) throw new Error(`${JSON.stringify(piece)} does not occur`);
    if (start !== text.lastIndexOf(piece)) throw new Error(`${JSON.stringify(piece)} occurs more than once`);
    if (piece === replacement) throw new Error(`${JSON.stringify(piece)} is replaced by itself`);
    return text.slice(0, start) + replacement + text.slice(start + piece.length);
  }, source);
}
