// The checks run in the order of `v1.signer`'s, and fail in its words.
import { near } from 'near-sdk-js';
import { RESERVED_BALANCE, SIGN_GAS, signBatchGas, STORAGE_PRICE_PER_BYTE } from '../../../../shared/contract/costs.js';
import type { Scheme } from '../../../../shared/contract/domains.js';
import { MAX_BATCH_SIZE } from '../../../../shared/contract/limits.js';
import { QUEUE_FULL, type RequestItem } from '../../../../shared/contract/requests.js';
import { bytesToBigInt, bytesToHex } from '../../../engine/index.js';
import { blockHeight, takeDeposit } from '../../context.js';
import { ORDER } from '../../curves/secp256k1.js';
import { emit } from '../../events.js';
import { asList, readArguments } from '../../input.js';
import { deriveTweak, readRootKey } from '../../root-keys.js';
import { awaitAnswer } from './callbacks.js';
import { parseRequest, type ParsedRequest } from './parse-request.js';
import { addRequest, loadQueue, saveQueue } from '../queue.js';

interface RoutedRequest {
  request: ParsedRequest;
  /** The scheme of the request's domain. */
  scheme: Scheme;
}

const PAYLOAD_NAMES: Record<Scheme, string> = { Secp256k1: 'Ecdsa', Ed25519: 'EdDSA', Bip340: 'Bip340' };

export function sign(): void {
  const routed = route(parseRequest(readArguments().request));
  const caller = takePayment(SIGN_GAS);
  enqueue(caller, [toItem(routed, caller)], false);
}

export function sign_batch(): void {
  const requests = asList(readArguments().requests, 'requests', 1, MAX_BATCH_SIZE);
  const routed = mapNamingPosition(requests, (request) => route(parseRequest(request)));
  const caller = takePayment(signBatchGas(requests.length));
  const items = mapNamingPosition(routed, (request) => toItem(request, caller));
  enqueue(caller, items, true);
}

function mapNamingPosition<From, To>(requests: readonly From[], step: (request: From) => To): To[] {
  return requests.map((request, position) => {
    try {
      return step(request);
    } catch (thrown) {
      const error = thrown as Error;
      error.message = `Request at position ${position} (the first is 0): ${error.message}`;
      throw error;
    }
  });
}

function route(request: ParsedRequest): RoutedRequest {
  const { id, purpose, scheme } = readRootKey(request.domainId).domain;
  if (purpose !== 'Sign') throw new Error(`Domain ${id} has purpose ${purpose}, but this method requires Sign.`);
  return { request, scheme };
}

/** Returns the caller. The yoctoNEAR shuts out function-call keys. */
function takePayment(requiredGas: bigint): string {
  const gas = near.prepaidGas();
  if (gas < requiredGas) {
    throw new Error(`Provided gas is lower than required. Provided: ${gas}, required: ${requiredGas}`);
  }
  const caller = near.predecessorAccountId();
  takeDeposit(caller, 1n);
  return caller;
}

function toItem({ request, scheme }: RoutedRequest, caller: string): RequestItem {
  const { domainId, payload, taproot } = request;
  if (payload.scheme !== scheme) {
    throw new Error(`Domain ${domainId} signs with ${scheme}. Payload is not ${PAYLOAD_NAMES[scheme]}`);
  }
  if (scheme === 'Secp256k1' && bytesToBigInt(payload.bytes) >= ORDER) {
    throw new Error('The digest must be below the group order. Ecdsa payload cannot be converted to Scalar');
  }
  if (taproot && scheme !== 'Bip340') throw new Error('taproot applies only to a Bip340 payload.');
  const tweak = bytesToHex(deriveTweak(caller, request.path));
  return { domain_id: domainId, scheme, payload: bytesToHex(payload.bytes), tweak, taproot };
}

function enqueue(caller: string, items: RequestItem[], isBatch: boolean): void {
  const queue = loadQueue();
  const id = queue.nextId;
  const answer = awaitAnswer(id, items.length, isBatch);
  addRequest(queue, { id, block_height: blockHeight(), items }, answer.id, isBatch);
  saveQueue(queue);
  if (near.accountBalance() < near.storageUsage() * STORAGE_PRICE_PER_BYTE + RESERVED_BALANCE) {
    throw new Error(`${QUEUE_FULL}: the contract's balance cannot pay for more storage.`);
  }
  emit('request_added', { id, predecessor: caller });
  near.promiseReturn(answer.promise);
}
