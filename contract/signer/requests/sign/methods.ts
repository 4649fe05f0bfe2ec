// The checks run in the order of `v1.signer`'s, and fail in its words.
import { near } from 'near-sdk-js';
import { RESERVED_BALANCE, SIGN_GAS, signBatchGas, STORAGE_PRICE_PER_BYTE } from '../../../../shared/contract/costs.js';
import { MAX_BATCH_SIZE } from '../../../../shared/contract/limits.js';
import { QUEUE_FULL, type RequestItem } from '../../../../shared/contract/requests.js';
import { REQUEST_KINDS } from '../../../../shared/contract/request-kinds.js';
import type { DomainScheme } from '../../../../shared/contract/schemes.js';
import { bytesToHex } from '../../../engine/index.js';
import { blockHeight, takeDeposit } from '../../context.js';
import { emit } from '../../events.js';
import { asList, readArguments } from '../../input.js';
import { deriveTweak, readRootKey } from '../../root-keys.js';
import { addRequest, loadQueue, saveQueue } from '../queue.js';
import { awaitAnswer } from './callbacks.js';
import { parseRequest, type ParsedRequest } from './parse-request.js';
import { SIGN_SCHEMES } from './schemes.js';

interface RoutedRequest {
  request: ParsedRequest;
  /** The scheme of the request's domain. */
  scheme: DomainScheme;
}

const PURPOSE = REQUEST_KINDS.sign.purpose;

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
  if (purpose !== PURPOSE) throw new Error(`Domain ${id} has purpose ${purpose}, but this method requires ${PURPOSE}.`);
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
  const rules = SIGN_SCHEMES[scheme];
  if (payload.scheme !== scheme) {
    throw new Error(`Domain ${domainId} signs with ${scheme}. Payload is not ${rules.name}`);
  }
  rules.checkPayload?.(payload.bytes);
  if (taproot && !rules.takesTaproot) throw new Error('taproot applies only to a Bip340 payload.');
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
