import type { GuardedEndpoint } from '../../../near/server/guarded-endpoint.js';
import type { ContractState } from '../../../shared/contract/state.js';
import { contractStateSchema } from '../../../shared/views.js';
import { viewSource } from '../endpoints.js';
import type { Config } from '../../adapters/home/config-schema.js';

/** The contract's final state, from the endpoints and under the agreement that the node itself would use. */
export async function readFinalState(config: Config, endpoints: readonly GuardedEndpoint[]): Promise<ContractState> {
  const reply = await viewSource(config, endpoints).newest('state', -1);
  const { data } = contractStateSchema.safeParse(reply?.value);
  if (data) return data;
  throw new Error(`${config.contract_id} does not answer "state" as a quorumsig contract does.`);
}
