import { Client, type ClientOptions } from '../../client/index.js';
import type { SigningAccount } from '../../near/server/signer.js';

export function clientFor({ accountId, signer }: SigningAccount, options: ClientOptions): Client {
  return new Client({
    ...options,
    account: { accountId, publicKey: signer.publicKey, sign: (hash) => signer.sign(hash) },
  });
}
