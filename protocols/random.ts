/** A source of cryptographically strong random bytes, such as noble's `randomBytes`. */
export type Random = (length: number) => Uint8Array;
