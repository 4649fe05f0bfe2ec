import { Address, OutScript, p2pkh, p2tr, p2wpkh } from '@scure/btc-signer';
import { xOnly } from '../../../shared/keys.js';
import { quoteRemote } from '../../../shared/text.js';
import { InvalidInputError } from '../../../shared/client-errors.js';

export type AddressType = 'p2wpkh' | 'p2pkh' | 'p2tr';

export interface UtxoNetwork {
  /** As in "Bitcoin testnet". */
  name: string;
  /** Empty on a chain without SegWit. */
  bech32: string;
  pubKeyHash: number;
  scriptHash: number;
}

/** An address and the script that pays it. */
export interface Payee {
  address: string;
  script: Uint8Array;
}

/** The script that pays a derived key. A Taproot output commits to no script tree, as in BIP 86. */
export const SCRIPT_OF_KEY: Readonly<Record<AddressType, (key: Uint8Array) => Uint8Array>> = {
  p2wpkh: (key) => p2wpkh(key).script,
  p2pkh: (key) => p2pkh(key).script,
  p2tr: (key) => p2tr(xOnly(key)).script,
};

function addressCodec(network: UtxoNetwork): ReturnType<typeof Address> {
  // The library asks for the prefix of private keys too, which addresses never use.
  return Address({ ...network, wif: 0 });
}

export function addressOfScript(script: Uint8Array, network: UtxoNetwork): string {
  return addressCodec(network).encode(OutScript.decode(script));
}

function scriptOfAddress(address: string, network: UtxoNetwork): Uint8Array | undefined {
  try {
    return OutScript.encode(addressCodec(network).decode(address));
  } catch {
    return undefined;
  }
}

/** `others` serve only to name the network that a wrong address belongs to. */
export function parseAddress(text: string, network: UtxoNetwork, others: readonly UtxoNetwork[]): Payee {
  const address = text.trim();
  const script = scriptOfAddress(address, network);
  const shown = `"${quoteRemote(address)}"`;
  if (!script) {
    const home = others.find((other) => scriptOfAddress(address, other));
    if (home) throw new InvalidInputError(`${shown} is an address of ${home.name}, not of ${network.name}.`);
    throw new InvalidInputError(`${shown} is not a ${network.name} address: its checksum or form is wrong.`);
  }
  if (OutScript.decode(script).type === 'p2a') throw new InvalidInputError(`Anyone can spend what ${shown} receives.`);
  return { address: addressOfScript(script, network), script };
}
