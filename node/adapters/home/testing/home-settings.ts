import { join } from 'node:path';
import { tempFolder } from '../../../testing/temp-folder.js';

/** Settings for `createHome`, in a folder that does not exist yet. The tests that dial anything replace the RPC. */
export function homeSettings(overrides = {}) {
  return {
    home: join(tempFolder(), 'home'),
    accountId: 'alice.test.near',
    contractId: 'signer.test.near',
    networkId: 'localnet',
    rpcUrls: ['http://rpc.invalid'],
    listen: ['127.0.0.1:0'],
    announce: ['node.invalid:24600'],
    statusPort: 0,
    ...overrides,
  };
}
