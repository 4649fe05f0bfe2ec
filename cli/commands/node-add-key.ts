import { formatAmount, NEAR_COIN } from '../../client/amount.js';
import { transact } from '../../near/server/transact.js';
import { readConfig } from '../../node/adapters/home/config.js';
import { openSigner } from '../../node/adapters/home/secrets.js';
import type { Action } from '../../near/transaction.js';
import { addNodeKeyAction } from '../network/actions.js';
import { type HomeFlags, withHomeConnection } from '../network/home-connection.js';
import { printResult } from '../output.js';

export interface AddKeyFlags extends HomeFlags {
  allowance?: bigint;
}

export async function addKey(flags: AddKeyFlags): Promise<void> {
  const { allowance } = flags;
  if (allowance === 0n) throw new Error('--allowance needs an amount of NEAR above zero, such as 100 or 2.5.');
  const nodeSigner = await openSigner(flags.home, (await readConfig(flags.home)).keys.transaction);
  nodeSigner.close?.();
  const { publicKey } = nodeSigner;
  await withHomeConnection(flags, async ({ contract, sender }) => {
    const operator = await sender();
    const { accountId } = operator;
    if (operator.signer.publicKey === publicKey) {
      throw new Error("The node's key is the account's own key, which this would take away. Give the node a new key.");
    }
    // NEAR cannot change a key, so it is deleted and added again in one transaction.
    const exists = (await contract.rpc.accessKey(accountId, publicKey)) !== undefined;
    const removal: Action[] = exists ? [{ kind: 'DeleteKey', publicKey }] : [];
    const actions = [...removal, addNodeKeyAction(contract.id, publicKey, allowance)];
    const { hash } = await transact(contract.rpc, operator, accountId, actions);
    const limit = allowance === undefined ? 'no limit on gas' : `${formatAmount(allowance, NEAR_COIN)} for gas`;
    printResult(flags, { accountId, publicKey, allowance: allowance?.toString() ?? null, transaction: hash }, [
      `${publicKey} may now make the node's calls from ${accountId} to ${contract.id}, with ${limit}.`,
    ]);
  });
}
