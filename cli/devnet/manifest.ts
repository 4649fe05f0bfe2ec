import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { localDisk, writeAtomically } from '../../node/adapters/store/disk.js';
import { readJsonFile } from '../json-file.js';

export interface DevnetAccount {
  accountId: string;
  secretKey: string;
}

/** The account and its key are the operator's. The node's own key stays in its home. */
export interface DevnetNode extends DevnetAccount {
  home: string;
  pid: number;
  statusUrl: string;
}

/** What `devnet.json` holds while a devnet runs. */
export interface DevnetManifest {
  rpcUrl: string;
  networkId: string;
  contractId: string;
  root: DevnetAccount;
  users: DevnetAccount[];
  /** Members first, then spares. */
  nodes: DevnetNode[];
  /** The account recovery service, on a devnet that has one. */
  recoveryUrl?: string;
}

export const devnetAccountSchema = z.object({ accountId: z.string(), secretKey: z.string() });

const manifestSchema: z.ZodType<DevnetManifest> = z.object({
  rpcUrl: z.string(),
  networkId: z.string(),
  contractId: z.string(),
  root: devnetAccountSchema,
  users: z.array(devnetAccountSchema),
  nodes: z.array(devnetAccountSchema.extend({ home: z.string(), pid: z.int(), statusUrl: z.string() })),
  recoveryUrl: z.string().optional(),
});

export const manifestPath = (dir: string): string => join(dir, 'devnet.json');

export function writeManifest(dir: string, manifest: DevnetManifest): Promise<void> {
  return writeAtomically(localDisk, manifestPath(dir), Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
}

export function removeManifest(dir: string): Promise<void> {
  return rm(manifestPath(dir), { force: true });
}

export async function readManifest(dir: string): Promise<DevnetManifest> {
  if (!existsSync(manifestPath(dir))) {
    throw new Error(`No devnet is ready in ${dir}. Start one with: quorumsig devnet --dir ${dir}`);
  }
  return readJsonFile(manifestPath(dir), manifestSchema);
}
