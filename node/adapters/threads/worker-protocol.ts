/** What passes between `WorkerCompute` and its thread. */
import type { LinkCommand, LinkEffects } from '../../../protocols/ot/link-end.js';
import type { LinkTerms } from '../../../protocols/ot/set-up.js';

export type ToWorker =
  | { type: 'open'; link: number; terms: LinkTerms; entropy: Uint8Array }
  | { type: 'handle'; link: number; command: LinkCommand }
  | { type: 'destroy'; link: number };

/** Answers one `handle`. A link's answers come in the order of its commands. */
export type FromWorker =
  { link: number; effects: LinkEffects } | { link: number; failure: { message: string; blamed: boolean } };
