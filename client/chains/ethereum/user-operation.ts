import type { Address, LocalAccount } from 'viem';
import type { UserOperation } from 'viem/account-abstraction';
import { InvalidInputError } from '../../../shared/client-errors.js';

export interface UserOperationRequest<Version extends '0.6' | '0.7'> {
  version: Version;
  chainId: number;
  /** The version's canonical EntryPoint by default. */
  entryPoint?: Address;
  userOperation: Omit<UserOperation<Version>, 'signature'>;
}

/**
 * Signs an ERC-4337 user operation as its owner: the EIP-191 signature of its hash, which is what the reference
 * `SimpleAccount` checks. An account that wants a prefix or a wrapper adds it to the result.
 */
export async function signUserOperation<Version extends '0.6' | '0.7'>(
  owner: Pick<LocalAccount, 'signMessage'>,
  { version, chainId, entryPoint, userOperation }: UserOperationRequest<Version>,
): Promise<UserOperation<Version>> {
  // Few callers need this part of viem, and it doubles the time to load.
  const { entryPoint06Address, entryPoint07Address, getUserOperationHash } = await import('viem/account-abstraction');
  if (version !== '0.6' && version !== '0.7') throw new InvalidInputError('The EntryPoint version is "0.6" or "0.7".');
  const unsigned = { ...userOperation, signature: '0x' } as UserOperation<Version>;
  const hash = getUserOperationHash<Version>({
    chainId,
    entryPointAddress: entryPoint ?? (version === '0.6' ? entryPoint06Address : entryPoint07Address),
    entryPointVersion: version,
    userOperation: unsigned,
  });
  return { ...unsigned, signature: await owner.signMessage({ message: { raw: hash } }) };
}
