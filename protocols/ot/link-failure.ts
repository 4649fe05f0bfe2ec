import { MalformedError } from '../wire.js';

/** Ends a link. Nothing made on the link may be used afterwards. */
export class LinkFailure extends Error {
  override readonly name = 'LinkFailure';
  /** The peer did what no honest node does. Without blame, the cause may be ours, the network's or a setting's. */
  readonly blamed: boolean;

  constructor(message: string, { blamed }: { blamed: boolean }) {
    super(message);
    this.blamed = blamed;
  }
}

/** `deed` completes the sentence "The peer …". */
export function blame(deed: string): never {
  throw new LinkFailure(`The peer ${deed}.`, { blamed: true });
}

/** A malformed message is the peer's fault, because the transport authenticates it. An unexpected error is ours. */
export function asLinkFailure(error: unknown): LinkFailure {
  if (error instanceof LinkFailure) return error;
  if (error instanceof MalformedError) {
    return new LinkFailure(`The peer sent a bad message: ${error.message}.`, { blamed: true });
  }
  return new LinkFailure(`The link's computation failed: ${String(error)}`, { blamed: false });
}
