import { join } from 'node:path';
import type { Service, ServiceContext } from '../service.js';
import { resolveHeaders } from '../../adapters/home/secrets.js';
import { Attester } from './attester.js';
import { attestationRoutes } from './routes.js';
import { attestationSettings } from './settings.js';
import { registerMetrics, statusLines } from './status.js';
import { STORE_FOLDER, VaaStore } from './store.js';

export { checkService } from './check.js';

/** Attests the Wormhole messages of the chains that the members have voted for. */
export async function startService(context: ServiceContext): Promise<Service> {
  const { home, registry } = context;
  const { chains, guardian_set_index: guardianSetIndex } = context.settings(attestationSettings);
  const endpoints = await Promise.all(
    chains.map(async (chain) => ({ ...chain, headers: await resolveHeaders(home, chain.headers) })),
  );
  const store = await VaaStore.open(join(home, STORE_FOLDER));
  let attester: Attester | undefined;
  registerMetrics(registry, () => attester, store);
  return {
    routes: attestationRoutes({ store, guardianSetIndex, attester: () => attester }),
    extension: {
      attach: (host) => (attester = new Attester(host, store, endpoints)),
      followBlock: () => attester?.followBlock(),
    },
    status: () => statusLines(attester, store),
    async stop() {
      await attester?.stop();
      await store.close();
    },
  };
}
