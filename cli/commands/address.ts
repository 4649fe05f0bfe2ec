import type { Command } from 'commander';
import { examples } from '../arguments.js';
import { addChainFlags, type ChainFlags, type ChainName, chainNameOf, openChain } from '../dapp/chains.js';
import { addDappFlags, Dapp, type DappFlags } from '../dapp/dapp.js';
import { accountOf, addRouteFlags, type RouteFlags, routeOf } from '../dapp/routes.js';
import { printResult } from '../output.js';

type Flags = DappFlags & ChainFlags & RouteFlags;

async function address(dapp: Dapp, name: ChainName, flags: Flags): Promise<void> {
  const chain = await openChain(name, flags, dapp);
  const account = await accountOf(chain, await routeOf(name, flags, dapp), flags);
  // A named account's address is known already. What it needs is the key to add.
  printResult(flags, account, [flags.from === undefined ? account.address : account.publicKey]);
}

export function register(program: Command): void {
  addRouteFlags(addDappFlags(addChainFlags(program.command('address'))))
    .description("show the address of an account's derived key on another chain")
    .option('--offline', 'derive from the root key in MPC_PUBLIC_KEY*, without checking it against the contract')
    .addHelpText('after', examples('address ethereum --devnet .devnet --path savings'))
    .action((name: ChainName | undefined, flags: Flags) =>
      Dapp.run(flags, (dapp) => address(dapp, chainNameOf(name, dapp), flags)),
    );
}
