import { bytesToNumberBE } from '@noble/curves/utils.js';
import { hexToBytes } from '@noble/hashes/utils.js';
import { ATTESTATION_DOMAIN } from '../../../shared/contract/domains.js';
import type { ContractState } from '../../../shared/contract/state.js';
import { decodePublicKey } from '../../../shared/keys.js';
import { guardianAddressOf } from '../../../shared/wormhole/vaa.js';
import { finishSignature } from '../../../protocols/ecdsa/signature.js';
import type { Group, Point } from '../../../protocols/groups/group.js';
import type { SigningItem } from '../../core/signing/source.js';
import type { Observation, Statement } from './observation.js';

export interface SignedStatement extends Statement {
  /** r ‖ s ‖ recovery id. */
  signature: Uint8Array;
}

const EVEN_Y_PREFIX = 2;

/** The guardian's key is the domain's root key, so the tweak is zero. */
export function itemOf({ digest }: Observation): SigningItem {
  return { payload: hexToBytes(digest), tweak: new Uint8Array(32) };
}

/** The public side of the attestation domain's key, which no resharing changes. */
export class Guardian {
  readonly address: string;
  readonly #group: Group;
  readonly #key: Point;

  private constructor(group: Group, key: Point, address: string) {
    this.#group = group;
    this.#key = key;
    this.address = address;
  }

  /** Undefined until the key has been generated. */
  static of(state: ContractState, group: Group): Guardian | undefined {
    const text = state.domains.find(({ id }) => id === ATTESTATION_DOMAIN)?.public_key;
    if (!text) return undefined;
    const bytes = decodePublicKey('Secp256k1', text);
    const key = group.decode(bytes);
    return key && new Guardian(group, key, guardianAddressOf(bytes));
  }

  /** Whether `ecrecover` gives our address, and s is low. It goes through `Group`, as noble would slow a flood. */
  hasSigned({ digest, signature }: SignedStatement): boolean {
    const group = this.#group;
    const recoveryId = signature[64];
    if (recoveryId !== 0 && recoveryId !== 1) return false;
    const bigR = group.decode(Uint8Array.of(EVEN_Y_PREFIX + recoveryId, ...signature.subarray(0, 32)));
    const s = bytesToNumberBE(signature.subarray(32, 64));
    const hash = group.scalars.create(BigInt(`0x${digest}`));
    const canonical = bigR && finishSignature(group, { key: this.#key, hash, bigR, s });
    return canonical?.s === s && canonical.recoveryId === recoveryId;
  }
}
