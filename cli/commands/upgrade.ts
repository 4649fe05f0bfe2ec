import type { Command } from 'commander';
import { UPGRADE_GAS } from '../../shared/contract/costs.js';
import { examples } from '../arguments.js';
import { readUpgrade } from '../governance/code.js';
import { addSenderFlags, type Connection, type NetworkFlags, withConnection } from '../network/connection.js';
import { printResult, progress } from '../output.js';

async function upgrade({ contract, sender }: Connection, path: string | undefined, flags: NetworkFlags): Promise<void> {
  const { code, hash: codeHash } = await readUpgrade(path);
  const { approved_code_hash: approved } = await contract.state();
  if (approved === null)
    throw new Error('No upgrade is approved, or its approval has lapsed. Start with "quorumsig propose upgrade".');
  if (approved !== codeHash) throw new Error(`The members approved the code ${approved}, but this is ${codeHash}.`);
  progress(`Deploying ${codeHash} to ${contract.id}…`);
  const { hash } = await contract.call(await sender(), 'upgrade', code, { gas: UPGRADE_GAS });
  printResult(flags, { codeHash, transaction: hash }, [`${contract.id} now runs ${codeHash}.`]);
}

export function register(program: Command): void {
  addSenderFlags(program.command('upgrade'))
    .description('deploy the contract code that the members voted for')
    .argument('[wasm]', 'the new code (default: the contract in this package)')
    .addHelpText('after', examples('upgrade --devnet .devnet --account node0.test.near'))
    .action((path: string | undefined, flags: NetworkFlags) =>
      withConnection(flags, (connection) => upgrade(connection, path, flags)),
    );
}
