/** What passes between `WorkerCompute` and its thread. */
import type { OtCommand, OtEffects } from '../../../protocols/ot/session-end.js';
import type { OtSessionParameters } from '../../../protocols/ot/set-up.js';

export type ToWorker =
  | { type: 'open'; otSession: number; parameters: OtSessionParameters; entropy: Uint8Array }
  | { type: 'handle'; otSession: number; command: OtCommand }
  | { type: 'destroy'; otSession: number };

/** Answers one `handle`. An OT session's answers come in the order of its commands. */
export type FromWorker =
  | { otSession: number; effects: OtEffects }
  | { otSession: number; failure: { message: string; blamed: boolean; cause?: Error } };
