/** The entry point of the thread that `WorkerCompute` starts. */
import { parentPort } from 'node:worker_threads';
import type { LinkCommand } from '../../../protocols/ot/link-end.js';
import { asLinkFailure } from '../../../protocols/ot/link-failure.js';
import { inThreadCompute, type ComputedLink } from '../../core/correlations/compute.js';
import type { FromWorker, ToWorker } from './worker-protocol.js';

const compute = inThreadCompute();
const links = new Map<number, ComputedLink>();

function answer(message: FromWorker, moved: ArrayBuffer[] = []): void {
  parentPort?.postMessage(message, moved);
}

function handle(link: number, command: LinkCommand): void {
  links
    .get(link)
    ?.handle(command)
    .then(
      (effects) => {
        // Moved and not copied, which is faster and leaves no secret behind.
        const { established, senderHalves, receiverHalves, send } = effects;
        const moved = [established?.seed, senderHalves, receiverHalves, send].filter((bytes) => bytes !== undefined);
        answer(
          { link, effects },
          moved.map((bytes) => bytes.buffer as ArrayBuffer),
        );
      },
      (error: unknown) => {
        const { message, blamed } = asLinkFailure(error);
        answer({ link, failure: { message, blamed } });
      },
    );
}

parentPort?.on('message', (message: ToWorker) => {
  if (message.type === 'open') {
    links.set(message.link, compute.open(message.terms, message.entropy));
    message.entropy.fill(0);
  } else if (message.type === 'handle') handle(message.link, message.command);
  else {
    links.get(message.link)?.destroy();
    links.delete(message.link);
  }
});
