import { join } from 'node:path';
import type { Registry } from 'prom-client';
import type { z } from 'zod';
import type { NearRpc } from '../../near/server/near.js';
import type { ContractState } from '../../shared/contract/state.js';
import type { NodeExtension } from '../core/extension.js';
import type { Config } from '../adapters/home/config-schema.js';
import { CONFIG_FILE } from '../adapters/home/layout.js';
import { parseSettings, SettingError } from '../adapters/home/settings.js';
import type { Finding } from '../services/finding.js';
import type { Clock, Log, TransactionSender } from '../core/ports.js';
import type { Route } from '../adapters/status/http.js';
import type { StatusLine } from '../adapters/status/routes.js';

/** What the daemon lends to an optional service. */
export interface ServiceContext {
  home: string;
  config: Config;
  /** Checks the service's own `[services.NAME]` section. A fault stops the node with the file and the key. */
  settings: <T>(schema: z.ZodType<T>) => T;
  /** Fails over between the node's endpoints. It is one endpoint's word: take what must be true from the node's view. */
  rpc: NearRpc;
  transactions: TransactionSender;
  clock: Clock;
  log: Log;
  registry: Registry;
}

export interface Service {
  /** Served on the node's HTTP port. For a port of its own, a service calls `startHttpServer`. */
  routes?: readonly Route[];
  /** Its way to the contract's state, to peers and to signatures. */
  extension?: NodeExtension;
  /** For the service's section of the status page, and for `services.NAME` of `/state`. It must be quick. */
  status?(): StatusLine[];
  stop(): void | Promise<void>;
}

export type CheckContext = Pick<ServiceContext, 'home' | 'settings'> & { state: ContractState };

export interface ServiceModule {
  startService: (context: ServiceContext) => Service | Promise<Service>;
  /** For the doctor. It changes nothing, and works while the service runs. */
  checkService?: (context: CheckContext) => Finding[] | Promise<Finding[]>;
}

export type ServiceTable = Readonly<Record<string, () => Promise<ServiceModule>>>;

/** A service's code is loaded, and the service runs, only when the config has a section of its name. */
export const SERVICES: ServiceTable = {
  attestations: () => import('../services/attestations/service.js'),
  recovery: () => import('../services/recovery/signer/index.js'),
};

/** The service that a section of the config names, with the reader of that section. */
export async function loadService(
  table: ServiceTable,
  name: string,
  { home, config }: Pick<ServiceContext, 'home' | 'config'>,
): Promise<ServiceModule & Pick<ServiceContext, 'settings'>> {
  const file = join(home, CONFIG_FILE);
  const load = Object.hasOwn(table, name) ? table[name] : undefined;
  if (!load) {
    throw new SettingError(file, `services.${name}`, 'is an unknown key', `one of ${Object.keys(table).join(', ')}`);
  }
  const section = config.services[name];
  return { ...(await load()), settings: (schema) => parseSettings(schema, section, file, ['services', name]) };
}

/** Yields each service as it starts, so that the caller can stop it even if a later one fails. */
export async function* startServices(
  table: ServiceTable,
  context: Omit<ServiceContext, 'settings'>,
): AsyncGenerator<[name: string, Service]> {
  for (const name of Object.keys(context.config.services)) {
    const { startService, settings } = await loadService(table, name, context);
    yield [name, await startService({ ...context, settings })];
  }
}
