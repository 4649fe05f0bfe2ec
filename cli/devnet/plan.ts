// A devnet's accounts and keys. They are saved before anything is made from them, so any start can be resumed.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { generateSecretKey } from '../../near/server/signer.js';
import { localDisk, writeAtomically } from '../../node/adapters/store/disk.js';
import { thresholdFault } from '../../shared/contract/governance.js';
import { MAX_PARTICIPANTS } from '../../shared/contract/limits.js';
import { readUpgrade } from '../governance/code.js';
import { readJsonFile } from '../json-file.js';
import { type DevnetAccount, devnetAccountSchema } from './manifest.js';
import type { DevnetOptions } from './options.js';

const PLAN_VERSION = 1;
const DEFAULT_NODES = 3;

const planSchema = z.object({
  version: z.literal(PLAN_VERSION),
  embeddedChain: z.boolean(),
  threshold: z.int(),
  contract: devnetAccountSchema,
  /** Of the contract that the devnet itself deployed last. Any other code on the chain is the user's. */
  codeHash: z.string(),
  users: z.array(devnetAccountSchema),
  founders: z.array(devnetAccountSchema),
  spares: z.array(devnetAccountSchema),
});

export type Plan = z.infer<typeof planSchema>;

const planPath = (dir: string): string => join(dir, 'plan.json');

export async function newPlan(options: DevnetOptions, rootId: string): Promise<Plan> {
  const { nodes = DEFAULT_NODES, spare = 0, threshold = Math.floor(nodes / 2) + 1 } = options;
  const fault = thresholdFault(threshold, nodes);
  if (fault) throw new Error(fault);
  if (![nodes, spare].every(Number.isInteger) || spare < 0 || nodes + spare > MAX_PARTICIPANTS) {
    throw new Error(`A devnet runs a whole number of nodes and spares, at most ${MAX_PARTICIPANTS} in all.`);
  }
  const account = (name: string): DevnetAccount => ({ accountId: `${name}.${rootId}`, secretKey: generateSecretKey() });
  const operators = Array.from({ length: nodes + spare }, (_, index) => account(`node${index}`));
  return {
    version: PLAN_VERSION,
    embeddedChain: options.chain === undefined,
    threshold,
    contract: account('signer'),
    codeHash: (await readUpgrade(undefined)).hash,
    users: [account('alice'), account('bob')],
    founders: operators.slice(0, nodes),
    spares: operators.slice(nodes),
  };
}

export function savePlan(dir: string, plan: Plan): Promise<void> {
  return writeAtomically(localDisk, planPath(dir), Buffer.from(`${JSON.stringify(plan, null, 2)}\n`));
}

/** The plan of the devnet that `dir` holds, if any. Options that contradict it are refused rather than ignored. */
export async function loadPlan(dir: string, options: DevnetOptions): Promise<Plan | undefined> {
  if (!existsSync(planPath(dir))) return undefined;
  const { version } = await readJsonFile(planPath(dir), z.object({ version: z.int() }));
  if (version > PLAN_VERSION) {
    throw new Error(
      `The devnet in ${dir} has format ${version}, and this release reads ${PLAN_VERSION}. Upgrade quorumsig.`,
    );
  }
  const plan = await readJsonFile(planPath(dir), planSchema);
  const made = { nodes: plan.founders.length, threshold: plan.threshold, spare: plan.spares.length };
  for (const name of ['nodes', 'threshold', 'spare'] as const) {
    if ((options[name] ?? made[name]) === made[name]) continue;
    throw new Error(`The devnet in ${dir} was made with --${name} ${made[name]}. Keep that, or choose another --dir.`);
  }
  if (plan.embeddedChain !== (options.chain === undefined)) {
    const flag = plan.embeddedChain ? 'without' : 'with';
    throw new Error(`The devnet in ${dir} was made ${flag} --rpc. Start it the same way, or choose another --dir.`);
  }
  return plan;
}
