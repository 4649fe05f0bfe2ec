import { near } from 'near-sdk-js';
import { MAX_BATCH_SIZE, MAX_SIGNATURES_PER_RESPOND } from '../../../shared/contract/limits.js';
import {
  INVALID_SIGNATURE,
  REQUEST_GONE,
  type PendingRequest,
  type RequestItem,
} from '../../../shared/contract/requests.js';
import { hexToBytes, utf8ToBytes, yieldResume } from '../../engine/index.js';
import { requireMember } from '../context.js';
import { verifyEd25519 } from '../curves/ed25519.js';
import { deriveSecp256k1, taprootOutputKey, verifyBip340, verifyEcdsa } from '../curves/secp256k1.js';
import { emit } from '../events.js';
import { asInteger, asList, asObject, badInput, readArguments } from '../input.js';
import { readRootKey } from '../root-keys.js';
import { fromJsonBytes, toJsonBytes } from '../storage.js';
import { loadQueue, saveQueue, takeRequest, type Queue } from './queue.js';
import { formatSignature, storeBatchSignatures, type Signature } from './sign/results.js';

interface ParsedAnswer {
  id: number;
  signatures: unknown[];
}

const NO_BYTES = new Uint8Array(0);

/** A failure undoes the whole call, so a request with a wrong answer stays pending. */
export function respond(): void {
  const responder = requireMember();
  const answers = parseAnswers(readArguments().answers);
  const queue = loadQueue();
  const ids: number[] = [];
  for (const answer of answers) {
    if (settle(queue, answer)) ids.push(answer.id);
  }
  if (ids.length === 0) throw new Error(REQUEST_GONE);
  saveQueue(queue);
  emit('requests_answered', { ids, responder });
  near.valueReturnRaw(toJsonBytes(ids));
}

function parseAnswers(value: unknown): ParsedAnswer[] {
  let total = 0;
  return asList(value, 'answers', 1, MAX_SIGNATURES_PER_RESPOND).map((entry) => {
    const answer = asObject(entry, 'An answer');
    const signatures = asList(answer.signatures, 'signatures', 1, MAX_BATCH_SIZE);
    total += signatures.length;
    if (total > MAX_SIGNATURES_PER_RESPOND)
      badInput(`One call takes at most ${MAX_SIGNATURES_PER_RESPOND} signatures.`);
    return { id: asInteger(answer.id, 'id'), signatures };
  });
}

/** Verifies an answer and resumes its request. False if that request no longer waits. */
function settle(queue: Queue, { id, signatures: offered }: ParsedAnswer): boolean {
  const request = takeRequest(queue, id);
  if (!request) return false;
  if (offered.length !== request.signatures) {
    throw new Error(`Request ${id} needs ${request.signatures} signatures, and the answer has ${offered.length}.`);
  }
  const { items } = fromJsonBytes<PendingRequest>(request.json);
  const signatures = items.map((item, position) => verified(item, offered[position]));

  if (!request.isBatch) return yieldResume(request.yieldId, utf8ToBytes(formatSignature(signatures[0] as Signature)));
  const resumed = yieldResume(request.yieldId, NO_BYTES);
  if (resumed) storeBatchSignatures(id, signatures);
  return resumed;
}

function verified(item: RequestItem, offered: unknown): Signature {
  const { signature, hint } = asObject(offered, 'A signature');
  const bytes = bytesOf(signature);
  if (!signs(item, bytes, hint)) throw new Error(INVALID_SIGNATURE);
  return { scheme: item.scheme, bytes };
}

function signs(item: RequestItem, signature: Uint8Array, hint: unknown): boolean {
  const root = readRootKey(item.domain_id).point;
  const tweak = bytesOf(item.tweak);
  const payload = bytesOf(item.payload);
  switch (item.scheme) {
    case 'Secp256k1':
      return verifyEcdsa(root, tweak, payload, signature);
    case 'Ed25519':
      return verifyEd25519(root, tweak, payload, signature, bytesOf(hint));
    case 'Bip340': {
      const derived = deriveSecp256k1(root, tweak);
      const key = item.taproot ? taprootOutputKey(derived, bytesOf(item.taproot.merkle_root)) : derived;
      return verifyBip340(key, payload, signature);
    }
  }
}

/** What is not hex is no bytes, and so fails each verifier's check of lengths. */
function bytesOf(hex: unknown): Uint8Array {
  return hexToBytes(hex) ?? NO_BYTES;
}
