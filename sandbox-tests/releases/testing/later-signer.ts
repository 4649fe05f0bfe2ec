// The signer contract with the rows of later-rows.ts, and a method that queues a request of the new kind.
import './later-rows.js';
import { addRequest, loadQueue, saveQueue } from '../../../contract/signer/requests/queue.js';

export * from '../../../contract/signer/index.js';

export function later_request(): void {
  const queue = loadQueue();
  const request: any = { id: queue.nextId, block_height: 1, kind: 'later_request', items: [{ domain_id: 0 }] };
  addRequest(queue, request, new Uint8Array(32), false);
  saveQueue(queue);
}
