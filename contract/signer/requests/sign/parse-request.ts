import type { Scheme } from '../../../../shared/contract/domains.js';
import { MAX_MESSAGE_BYTES, MAX_PATH_BYTES } from '../../../../shared/contract/limits.js';
import type { Taproot } from '../../../../shared/contract/requests.js';
import { bytesToHex } from '../../../engine/index.js';
import { asHex, asInteger, asList, asObject, asText, asVariant, badInput, isGiven, type Fields } from '../../input.js';

interface ParsedPayload {
  /** The scheme that the payload is spelled for. */
  scheme: Scheme;
  bytes: Uint8Array;
}

export interface ParsedRequest {
  path: string;
  domainId: number;
  payload: ParsedPayload;
  taproot: Taproot | undefined;
}

/** Takes each spelling that `v1.signer` takes, and like it ignores unknown fields. */
export function parseRequest(value: unknown): ParsedRequest {
  const request = asObject(value, 'request');
  return {
    path: asText(request.path, 'path', MAX_PATH_BYTES),
    domainId: parseDomainId(request),
    payload: parsePayload(request),
    taproot: isGiven(request.taproot) ? parseTaproot(request.taproot) : undefined,
  };
}

function parseDomainId({ domain_id: domainId, key_version: keyVersion }: Fields): number {
  if (isGiven(domainId) === isGiven(keyVersion)) badInput('Give exactly one of domain_id and key_version.');
  return isGiven(domainId) ? asInteger(domainId, 'domain_id') : asInteger(keyVersion, 'key_version');
}

function parsePayload({ payload, payload_v2: tagged }: Fields): ParsedPayload {
  if (isGiven(payload) === isGiven(tagged)) badInput('Give exactly one of payload and payload_v2.');
  if (isGiven(payload)) {
    const bytes = asList(payload, 'payload', 32, 32).map((byte) => asInteger(byte, 'Each byte of payload', 0, 255));
    return { scheme: 'Secp256k1', bytes: new Uint8Array(bytes) };
  }
  const { tag, content } = asVariant(tagged, 'payload_v2');
  switch (tag) {
    case 'Ecdsa':
      return { scheme: 'Secp256k1', bytes: asHex(content, 'An Ecdsa payload', 32) };
    case 'Eddsa':
      return { scheme: 'Ed25519', bytes: asHex(content, 'An Eddsa payload', 0, MAX_MESSAGE_BYTES) };
    case 'Bip340':
      return { scheme: 'Bip340', bytes: asHex(content, 'A Bip340 payload', 32) };
    default:
      return badInput('payload_v2 must be tagged Ecdsa, Eddsa or Bip340.');
  }
}

function parseTaproot(value: unknown): Taproot {
  const taproot = asObject(value, 'taproot');
  // A misspelled root would silently sign under the key of another address.
  if (Object.keys(taproot).some((name) => name !== 'merkle_root')) badInput('taproot has only one field, merkle_root.');
  const root = taproot.merkle_root;
  return { merkle_root: isGiven(root) ? bytesToHex(asHex(root, 'The Merkle root (merkle_root)', 32)) : null };
}
