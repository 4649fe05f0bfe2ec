// Brings the contract of a resumed devnet up to date with this package and with the nodes' ports. The nodes start only
// once that is final: at its old address, a copied devnet's peer is the original's node, which has the same keys.
import { transact } from '../../near/server/transact.js';
import { GOVERNANCE_GAS } from '../../shared/contract/costs.js';
import type { Identity } from '../../shared/contract/state.js';
import { messageOf } from '../../shared/errors.js';
import { LATEST } from '../../near/rpc.js';
import type { Action } from '../../near/transaction.js';
import { readUpgrade } from '../governance/code.js';
import { applyAction } from '../network/actions.js';
import type { SignerContract } from '../network/signer-contract.js';
import type { DevnetHome } from './homes.js';
import { type Plan, savePlan } from './plan.js';
import { senderOf } from './set-up.js';

const UNTIL_FINAL = { waitUntil: 'FINAL' } as const;

/** Replaces the contract that an earlier package deployed. Code that the user put there stays. */
export async function renewCode(
  dir: string,
  plan: Plan,
  contract: SignerContract,
  progress: (line: string) => void,
): Promise<void> {
  const { code, hash } = await readUpgrade(undefined);
  if (plan.codeHash === hash) return;
  const deployed = (await contract.rpc.account(contract.id, LATEST))?.code_hash;
  if (deployed === plan.codeHash) {
    progress("Deploying this release's contract. Keys and requests stay, and open proposals lapse…");
    const actions: Action[] = [
      { kind: 'DeployContract', code },
      { kind: 'FunctionCall', method: 'migrate_state', args: {}, gas: GOVERNANCE_GAS },
    ];
    await transact(contract.rpc, senderOf(plan.contract), contract.id, actions, UNTIL_FINAL).catch((cause: unknown) => {
      const fix = 'Start it with the release that ran it last, or choose another --dir.';
      throw new Error(`The devnet in ${dir} keeps its contract: ${messageOf(cause)} ${fix}`, { cause });
    });
  } else if (deployed !== hash && (await contract.isDeployed())) {
    return progress(`${contract.id} keeps its own code. "quorumsig propose upgrade" moves it to this release's.`);
  }
  await savePlan(dir, { ...plan, codeHash: hash });
}

/** Has each member and candidate whose port has moved publish its new address. */
export async function publishAddresses(contract: SignerContract, homes: DevnetHome[]): Promise<void> {
  const state = await contract.state();
  const members = [...state.participants, ...(state.key_event?.participants ?? [])];

  async function publish({ operator, identity }: DevnetHome): Promise<void> {
    const { peerId, addresses } = identity;
    const hasMoved = (listed: Identity | null): boolean =>
      listed?.peer_id === peerId && listed.addresses.join() !== addresses.join();
    const send = (action: Action): Promise<unknown> =>
      transact(contract.rpc, senderOf(operator), contract.id, [action], UNTIL_FINAL);
    if (members.some(hasMoved)) {
      const args = { addresses };
      await send({ kind: 'FunctionCall', method: 'update_addresses', args, gas: GOVERNANCE_GAS, deposit: 1n });
    } else if (!members.some((member) => member.peer_id === peerId)) {
      if (hasMoved(await contract.application(operator.accountId))) await send(applyAction(identity));
    }
  }
  await Promise.all(homes.map(publish));
}
