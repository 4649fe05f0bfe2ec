import type { Command } from 'commander';
import { NEAR_COIN, parseAmount } from '../../client/amount.js';
import { transact } from '../../near/server/transact.js';
import { GOVERNANCE_GAS } from '../../shared/contract/costs.js';
import { LATEST } from '../../near/rpc.js';
import { accountName, examples } from '../arguments.js';
import { evmChainId } from '../dapp/chains.js';
import { addDappFlags, addEnvFlag, addGatekeeperFlag, Dapp, type DappFlags } from '../dapp/dapp.js';
import { DEFAULT_PRICE, warnOfBypass } from '../dapp/gatekeeper.js';
import { deployActions, readShippedCode } from '../network/actions.js';
import { addSenderFlags } from '../network/connection.js';
import { SignerContract } from '../network/signer-contract.js';
import { printResult, progress } from '../output.js';

interface DeployFlags extends DappFlags {
  owner?: string;
  removeKey?: boolean;
}

interface AllowFlags extends DappFlags {
  chainId: number;
  to: string;
  method: string;
  maxFee: string;
  maxAmount: string;
  price: string;
}

const ETH = { symbol: 'ETH', decimals: 18 };

/** Without its key, the account answers to the owner alone and for ever, so that must be somebody who can act. */
async function requireSeparateOwner(dapp: Dapp, gatekeeper: string, owner: string): Promise<void> {
  if (owner === gatekeeper) {
    throw new Error(
      `--remove-key would leave ${gatekeeper} with no owner who can act. Name another account in --owner.`,
    );
  }
  if (!(await dapp.rpc.account(owner, LATEST))) {
    throw new Error(`The account ${owner} does not exist, and the owner cannot be changed later. Check --owner.`);
  }
}

async function deploy(dapp: Dapp, flags: DeployFlags): Promise<void> {
  const sender = await dapp.sender();
  const gatekeeper = sender.accountId;
  if (await new SignerContract(dapp.rpc, gatekeeper).isDeployed()) {
    throw new Error(`${gatekeeper} has a contract already. Name an account without one in --account.`);
  }
  // Its signer cannot be changed later, so make sure that this is one.
  await dapp.keys.publicKey({ scheme: 'Secp256k1', accountId: gatekeeper, path: '' });
  const init = { signer_id: dapp.contractId, owner_id: flags.owner ?? gatekeeper };
  const actions = deployActions(await readShippedCode('gatekeeper'), init);
  if (flags.removeKey) {
    await requireSeparateOwner(dapp, gatekeeper, init.owner_id);
    actions.push({ kind: 'DeleteKey', publicKey: sender.signer.publicKey });
  }
  progress(`Deploying a gatekeeper to ${gatekeeper}…`);
  const { hash } = await transact(dapp.rpc, sender, gatekeeper, actions);
  printResult(flags, { gatekeeper, owner: init.owner_id, transaction: hash }, [
    `${gatekeeper} is a gatekeeper, owned by ${init.owner_id}.`,
    ...(flags.removeKey ? ['The key that deployed it is deleted.'] : []),
  ]);
  await warnOfBypass(dapp, gatekeeper);
}

async function allow(dapp: Dapp, flags: AllowFlags): Promise<void> {
  const [{ toFunctionSelector }, { parseAddress }, { parseSignature }] = await Promise.all([
    import('viem/utils'),
    import('../../client/chains/ethereum/address.js'),
    import('../dapp/evm/calldata.js'),
  ]);
  const rule = {
    path: dapp.path,
    chain_id: String(flags.chainId),
    to: parseAddress(flags.to.trim()),
    selector: toFunctionSelector(parseSignature(flags.method)),
    max_fee: String(parseAmount(flags.maxFee, ETH)),
    max_value: String(parseAmount(flags.maxAmount, ETH)),
    price: String(parseAmount(flags.price, NEAR_COIN)),
  };
  const contractId = dapp.gatekeeperId ?? dapp.accountId;
  const call = { contractId, method: 'allow', args: rule, gas: GOVERNANCE_GAS, deposit: 1n };
  const { transactionHash } = await (await dapp.client()).call(call);
  printResult(flags, { gatekeeper: contractId, rule, transaction: transactionHash }, [
    `Anyone may now have ${contractId} sign ${flags.method} on ${rule.to}, for ${flags.price} NEAR.`,
  ]);
  await warnOfBypass(dapp, contractId);
}

export function register(program: Command): void {
  const deployExample = examples('gatekeeper deploy --devnet .devnet');
  const gatekeeper = program
    .command('gatekeeper')
    .description('set up the example contract that lets anyone pay to sign listed EVM calls')
    .addHelpText('after', deployExample);
  addEnvFlag(addSenderFlags(gatekeeper.command('deploy')))
    .description('deploy a gatekeeper to the account that acts')
    .option('--owner <account>', 'who may sign anything, and list calls (default: that account)', accountName)
    .option('--remove-key', "delete the account's key, which could sign past the rules; needs another --owner")
    .addHelpText('after', deployExample)
    .action((flags: DeployFlags) => Dapp.run(flags, (dapp) => deploy(dapp, flags)));
  addGatekeeperFlag(addDappFlags(gatekeeper.command('allow')))
    .description("as a gatekeeper's owner, list a call")
    .requiredOption('--chain-id <id>', 'the EVM chain', evmChainId)
    .requiredOption('--to <address>', 'the EVM contract')
    .requiredOption('--method <signature>', "such as 'mint(address)'")
    .requiredOption('--max-fee <ETH>', 'the most that one call may spend on gas, which the derived address pays')
    .option('--max-amount <ETH>', 'the most that one call may send along', '0')
    .option('--price <NEAR>', 'what the caller pays', DEFAULT_PRICE)
    .addHelpText(
      'after',
      examples(
        "gatekeeper allow --devnet .devnet --path nft --chain-id 31337 --to $NFT --method 'mint(address)' --max-fee 0.001",
      ),
    )
    .action((flags: AllowFlags) => Dapp.run(flags, (dapp) => allow(dapp, flags)));
}
