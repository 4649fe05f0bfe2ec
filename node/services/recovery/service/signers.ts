import { hexToBytes } from '@noble/hashes/utils.js';
import { z } from 'zod';
import { messageOf } from '../../../../shared/errors.js';
import { decodePublicKey } from '../../../../shared/keys.js';
import { quoteRemote } from '../../../../shared/text.js';
import type { Action } from '../../../../near/transaction.js';
import { delegateHash } from '../../../../near/server/sign-transaction.js';
import { verifySignature } from '../../../../shared/signatures.js';
import { httpRequest } from '../../../../shared/http.js';
import { parseJson } from '../../../../shared/json.js';
import type { Log } from '../../../core/ports.js';
import { addKeyDelegate } from '../recovery-key.js';
import { HttpError } from '../http-error.js';
import { SIGN_PATH, signReply, type SignRequest } from '../requests.js';

/** A little more than a node takes to give up by itself. */
const NODE_TIMEOUT_MS = 14_000;
const ALL_NODES_TIMEOUT_MS = 45_000;
const MAX_REPLY_BYTES = 256 * 1024;

const refusalReply = z.object({ msg: z.string() });

/** A node's own reason for giving no signature. */
class NodeRefusal extends Error {}

/** Asks one node after another to lead a run. No node is believed: it may refuse falsely, or send a bad signature. */
export class Signers {
  #nodeUrls: readonly string[];
  readonly #log: Log;

  constructor(nodeUrls: readonly string[], log: Log) {
    this.#nodeUrls = nodeUrls;
    this.#log = log;
  }

  async signAddKey(request: SignRequest, recoveryKey: string): Promise<Action> {
    const deadline = performance.now() + ALL_NODES_TIMEOUT_MS;
    let reason: string | undefined;
    for (const url of this.#nodeUrls) {
      const timeLeft = Math.ceil(deadline - performance.now());
      if (timeLeft <= 0) break;
      try {
        return await ask(url, request, recoveryKey, AbortSignal.timeout(Math.min(NODE_TIMEOUT_MS, timeLeft)));
      } catch (error) {
        // A node that echoes the request must not get the token into our log.
        const said = quoteRemote(messageOf(error).replace(/[\w.-]{100,}/g, '…'));
        if (error instanceof NodeRefusal) reason ??= said;
        this.#log.warn({ node: new URL(url).origin, reason: said }, 'a node gave no signature');
        this.#tryLast(url);
      }
    }
    throw new HttpError(503, `The signers gave no signature. ${reason ?? 'No node gave a usable answer.'}`);
  }

  #tryLast(url: string): void {
    this.#nodeUrls = [...this.#nodeUrls.filter((other) => other !== url), url];
  }
}

async function ask(url: string, request: SignRequest, recoveryKey: string, signal: AbortSignal): Promise<Action> {
  const post = { body: request, signal, maxBytes: MAX_REPLY_BYTES };
  const { status, text } = await httpRequest(url.replace(/\/$/, '') + SIGN_PATH, post);
  const value = parseJson(text);
  if (status === 404) throw new Error('it does not serve recovery: its config needs a [services.recovery] section');
  const refusal = refusalReply.safeParse(value);
  if (refusal.success) throw new NodeRefusal(refusal.data.msg);
  const reply = signReply.safeParse(value);
  if (!reply.success) throw new Error(`it answered HTTP ${status} without a signature`);

  const delegate = addKeyDelegate({ ...request, ...reply.data }, recoveryKey);
  const signature = hexToBytes(reply.data.signature);
  if (!verifySignature('Ed25519', decodePublicKey('Ed25519', recoveryKey), delegateHash(delegate), signature)) {
    throw new Error('its signature does not verify');
  }
  return { kind: 'Delegate', delegate, signature };
}
