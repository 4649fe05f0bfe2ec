import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { RECOVERY_DOMAIN } from '../../../../shared/contract/domains.js';
import type { ExtensionHost } from '../../../core/extension.js';
import type { Job, JobQueue } from '../../../core/signing/source.js';
import { HttpError } from '../http-error.js';
import type { SignReply, SignRequest } from '../requests.js';
import { UserQueue } from '../user-queue.js';
import type { RecoverySource } from './source.js';

/** Long enough for one run to time out on a silent member, and for the next to succeed. */
export const SIGN_TIMEOUT_MS = 10_000;

type Host = Pick<ExtensionHost, 'view' | 'clock' | 'addSource'>;

/** Leads the runs for the requests that reach this node. The other members hear of them only in its invitations. */
export class RecoveryLeader {
  readonly #host: Host;
  readonly #source: RecoverySource;
  readonly #jobs: JobQueue;
  readonly #users = new UserQueue();

  constructor(host: Host, source: RecoverySource) {
    this.#host = host;
    this.#source = source;
    this.#jobs = host.addSource(source);
  }

  async sign(request: SignRequest): Promise<SignReply> {
    const holder = await this.#source.identify(request);
    return this.#users.run(holder.recoveryKey, async () => {
      const { grant, item } = await this.#source.draft(request, holder);
      const signature = await this.#lead({ reference: utf8ToBytes(JSON.stringify(grant)), items: [item] });
      return { nonce: grant.nonce, max_block_height: grant.max_block_height, signature };
    });
  }

  #lead(subject: Pick<Job, 'reference' | 'items'>): Promise<string> {
    const { view, clock } = this.#host;
    const refusers = new Set<string>();
    let cause = 'Too few members are reachable, serve recovery and can reach the issuer.';
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        cancelTimeout();
        this.#jobs.withdraw(job);
        reject(new HttpError(503, cause));
      };
      const cancelTimeout = clock.after(SIGN_TIMEOUT_MS, giveUp);
      const job: Job = {
        ...subject,
        domainId: RECOVERY_DOMAIN,
        onSigned([signature = new Uint8Array()]) {
          cancelTimeout();
          resolve(bytesToHex(signature));
        },
        onRefused(accountId, reason) {
          cause = reason;
          const { participants, threshold } = view.state;
          if (participants.length - refusers.add(accountId).size < threshold) giveUp();
        },
      };
      this.#jobs.add(job);
    });
  }
}
