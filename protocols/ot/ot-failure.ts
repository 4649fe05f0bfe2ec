import { MalformedError } from '../wire.js';

/** Ends an OT session. Nothing made in it may be used afterwards. */
export class OtFailure extends Error {
  override readonly name = 'OtFailure';
  /** The peer did what no honest node does. Without blame, the cause may be ours, the network's or a setting's. */
  readonly blamed: boolean;

  /** `cause` is the unexpected error behind the failure, if there is one. */
  constructor(message: string, { blamed, cause }: { blamed: boolean; cause?: unknown }) {
    super(message, cause === undefined ? undefined : { cause });
    this.blamed = blamed;
  }
}

/** `deed` completes the sentence "The peer …". */
export function blame(deed: string): never {
  throw new OtFailure(`The peer ${deed}.`, { blamed: true });
}

/** A malformed message is the peer's fault, because the transport authenticates it. An unexpected error is ours. */
export function asOtFailure(error: unknown): OtFailure {
  if (error instanceof OtFailure) return error;
  if (error instanceof MalformedError) {
    return new OtFailure(`The peer sent a bad message: ${error.message}.`, { blamed: true });
  }
  return new OtFailure(`The OT session's computation failed: ${String(error)}`, { blamed: false, cause: error });
}
