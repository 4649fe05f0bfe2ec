import type { Chain, PreparedTransaction } from '../../client/index.js';

/** The signing of one prepared transaction. */
export interface Signing {
  /** What a person should know of it beforehand. */
  details: Record<string, string>;
  /** Gives what `broadcastTx` takes. */
  sign(): Promise<string>;
}

export interface Route {
  /** The account from which the key derives. */
  owner: string;
  path: string;
  plan(chain: Chain, prepared: PreparedTransaction<unknown>): Promise<Signing>;
}
