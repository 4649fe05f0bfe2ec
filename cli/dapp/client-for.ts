import { Client, type ClientOptions } from '../../client/index.js';
import type { Sender } from '../../near/server/transact.js';

export function clientFor({ accountId, signer }: Sender, options: ClientOptions): Client {
  return new Client({
    ...options,
    account: { accountId, publicKey: signer.publicKey, sign: (hash) => signer.sign(hash) },
  });
}
