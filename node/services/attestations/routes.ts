import { base64 } from '@scure/base';
import { formatId, MAX_CHAIN_ID, MAX_SEQUENCE, vaa } from '../../../shared/wormhole/vaa.js';
import { type HttpReply, json, type Route } from '../../adapters/status/http.js';
import type { Attester } from './attester.js';
import type { Observation } from './observation.js';
import type { VaaStore } from './store.js';

export interface RouteOptions {
  store: VaaStore;
  guardianSetIndex: number;
  /** Undefined until the node has read the contract. */
  attester(): Attester | undefined;
}

/** Wormhole's API is a gateway to gRPC, and its errors carry gRPC's code beside HTTP's. */
const GRPC_CODES = { 400: 3, 404: 5, 409: 9, 503: 14 } as const;

const BAD_CHAIN = `The chain id must be a whole number from 0 to ${MAX_CHAIN_ID}.`;

function failure(status: keyof typeof GRPC_CODES, message: string): HttpReply {
  return json(status, { code: GRPC_CODES[status], message, details: [] });
}

function wholeNumber(text: string, max: number | bigint): bigint | undefined {
  return /^\d{1,20}$/.test(text) && BigInt(text) <= max ? BigInt(text) : undefined;
}

async function signedVaa(
  options: RouteOptions,
  [chainText = '', emitter = '', sequenceText = '']: string[],
): Promise<HttpReply> {
  const chain = wholeNumber(chainText, MAX_CHAIN_ID);
  const sequence = wholeNumber(sequenceText, MAX_SEQUENCE);
  if (chain === undefined) return failure(400, BAD_CHAIN);
  if (!/^[\da-f]{64}$/i.test(emitter)) {
    return failure(400, 'The emitter must be 64 hex digits without 0x. Put 24 zeros in front of an EVM address.');
  }
  if (sequence === undefined) return failure(400, `The sequence must be a whole number from 0 to ${MAX_SEQUENCE}.`);
  const signed = await options.store.find({
    emitterChain: Number(chain),
    emitterAddress: emitter.toLowerCase(),
    sequence,
  });
  if (!signed) return failure(404, 'The VAA was not found. It may not be signed yet.');
  return json(200, { vaaBytes: base64.encode(vaa.encode({ guardianSetIndex: options.guardianSetIndex, ...signed })) });
}

function guardianSet(options: RouteOptions): HttpReply {
  const address = options.attester()?.guardian?.address;
  if (!address) return failure(503, "The guardian's key is not known yet.");
  return json(200, { guardianSet: { index: options.guardianSetIndex, addresses: [address] } });
}

/** Needs no login: the caller only points at a transaction, and every signer reads it through its own RPC. */
async function reobserve(options: RouteOptions, [chainText = '', transaction = '']: string[]): Promise<HttpReply> {
  const chain = wholeNumber(chainText, MAX_CHAIN_ID);
  if (chain === undefined) return failure(400, BAD_CHAIN);
  if (!/^0x[\da-f]{64}$/i.test(transaction)) return failure(400, 'The transaction must be 0x and 64 hex digits.');
  const attester = options.attester();
  if (!attester?.hasCaughtUp)
    return failure(503, 'This node has not reached its peers yet. Try again, or ask another.');
  const watch = attester.watchOf(Number(chain));
  if (!watch) return failure(404, `This node does not watch chain ${chain}. Its status page lists those it does.`);
  if (!watch.backlog.hasRoom) return failure(503, `Too many messages of chain ${chain} are waiting. Try again later.`);

  const sightings = await watch.observer.lookUp(transaction.toLowerCase(), 'operator');
  if (!Array.isArray(sightings)) {
    return failure(sightings.refused === 'transient' ? 503 : 409, `Nothing can be signed: ${sightings.reason}.`);
  }
  if (sightings.length === 0) return failure(409, 'The core contract published no message in that transaction.');
  const observations = sightings.filter((one): one is Observation => !('refused' in one));
  await watch.backlog.add(observations, { isOwn: true });
  const messages = sightings.map((one) => {
    const id = formatId(one.id);
    if (!('refused' in one)) return { id, status: options.store.has(one.digest) ? 'signed' : 'queued' };
    return { id, status: one.refused === 'transient' ? 'early' : 'refused', reason: one.reason };
  });
  return json(200, { messages });
}

/** VAAs are public, and dApps fetch them from their own pages. */
function forAnyOrigin(reply: HttpReply): HttpReply {
  return { ...reply, headers: { 'access-control-allow-origin': '*' } };
}

export function attestationRoutes(options: RouteOptions): Route[] {
  return [
    {
      method: 'GET',
      path: /^\/v1\/signed_vaa\/([^/]*)\/([^/]*)\/([^/]*)$/,
      handle: async ({ params }) => forAnyOrigin(await signedVaa(options, params)),
    },
    { method: 'GET', path: '/v1/guardianset/current', handle: () => forAnyOrigin(guardianSet(options)) },
    // Outside /v1/, so that a proxy which publishes the VAAs does not publish this.
    {
      method: 'POST',
      path: /^\/reobserve\/([^/]*)\/([^/]*)$/,
      isPrivate: true,
      handle: ({ params }) => reobserve(options, params),
    },
  ];
}
