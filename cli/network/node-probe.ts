import { z } from 'zod';
import { readNodeState } from '../../node/adapters/status/read-state.js';

const nodeReport = z.object({
  accountId: z.string(),
  ready: z.boolean(),
  notReadyBecause: z.array(z.string()),
  keyEvent: z
    .object({ epoch: z.number(), waitingFor: z.array(z.object({ accountId: z.string(), reason: z.string() })) })
    .nullable(),
});

/** The part of a node's `/state` that commands use. */
export type NodeReport = z.infer<typeof nodeReport>;

/** Undefined when no node answers there. */
export function probeNode(statusUrl: string): Promise<NodeReport | undefined> {
  return readNodeState(statusUrl, nodeReport);
}
