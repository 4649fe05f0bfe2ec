// For an operator's commands, which take the network and the account from a node's home.
import type { Command } from 'commander';
import { readConfig } from '../../node/adapters/home/config.js';
import { resolveHeaders } from '../../node/adapters/home/secrets.js';
import { type Connection, KEY_FILE_HELP, withConnection } from './connection.js';

export interface HomeFlags {
  home: string;
  devnet?: string;
  keyFile?: string;
  json?: boolean;
}

export function addHomeFlags(command: Command): Command {
  return command
    .requiredOption('--home <dir>', "the node's home folder")
    .option('--key-file <file>', `the operator's full-access key ${KEY_FILE_HELP}`)
    .option('--devnet <dir>', "take the operator's key from this running devnet")
    .option('--json', 'print the result as JSON');
}

export async function withHomeConnection<T>(flags: HomeFlags, use: (connection: Connection) => Promise<T>): Promise<T> {
  const config = await readConfig(flags.home);
  const [endpoint] = config.rpc.endpoints;
  const rpcHeaders = await resolveHeaders(flags.home, endpoint?.headers ?? {});
  return withConnection(
    { ...flags, rpc: endpoint?.url, rpcHeaders, contract: config.contract_id, account: config.account_id },
    use,
  );
}
