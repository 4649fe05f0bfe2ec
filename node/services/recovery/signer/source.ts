import type { NearRpc } from '../../../../near/rpc.js';
import { delegateHash } from '../../../../near/server/sign-transaction.js';
import { recoveryTweak, type RecoveryUser } from '../../../../shared/recovery.js';
import type { ExtensionHost } from '../../../core/extension.js';
import type { Resolution, SigningItem, SigningSource } from '../../../core/signing/source.js';
import type { TokenVerifier } from '../oidc/token-verifier.js';
import { addKeyDelegate, recoveryKeyOf, requireRecoveryKey } from '../recovery-key.js';
import { asHttpError, HttpError, within } from '../http-error.js';
import { type Grant, grantSchema, parseRequest, type SignRequest } from '../requests.js';

/** How long a signed delegate action can wait to be relayed. */
export const GRANT_LIFETIME_BLOCKS = 100;
/** Members see the chain a little apart, so each allows the leader's two numbers this far past its own choice. */
export const MAX_HEIGHT_LEAD = 100;
export const MAX_NONCE_LEAD = 16;
/** A member that stayed silent for longer would be suspected for the fault of an issuer or an RPC. */
const CHECK_TIMEOUT_MS = 4000;

/** A user whose token this node has verified. */
export interface Holder {
  user: RecoveryUser;
  recoveryKey: string;
}

/**
 * Decides what a recovery key signs. The service and the leader supply only a token, an account, a key and two
 * numbers. The message and the signing key are worked out here, so neither can ask for any other.
 */
export class RecoverySource implements SigningSource {
  readonly name = 'recovery';
  readonly purpose = 'Recovery';
  readonly #view: ExtensionHost['view'];
  readonly #rpc: NearRpc;
  readonly #tokens: TokenVerifier;

  /** `rpc` is one endpoint's word on an account's keys. That is enough: the chain checks key and nonce again. */
  constructor(view: ExtensionHost['view'], rpc: NearRpc, tokens: TokenVerifier) {
    this.#view = view;
    this.#rpc = rpc;
    this.#tokens = tokens;
  }

  async resolve(reference: Uint8Array): Promise<Resolution> {
    const late = (): HttpError => new HttpError(503, 'The issuer or the RPC is too slow.');
    try {
      return { items: [await within(CHECK_TIMEOUT_MS, this.#check(parseRequest(grantSchema, reference)), late)] };
    } catch (error) {
      const httpError = asHttpError(error);
      if (!httpError) throw error;
      return { refused: httpError.status >= 500 ? 'transient' : 'permanent', reason: httpError.message };
    }
  }

  async identify(request: SignRequest): Promise<Holder> {
    // A stale view may still list an issuer that has been voted out.
    if (this.#view.error !== undefined) throw new HttpError(503, 'This node has lost sight of the chain.');
    const user = await this.#tokens.verify('add_key', request, this.#view.state.settings.oidc_issuers);
    return { user, recoveryKey: recoveryKeyOf(this.#view.state, user) };
  }

  /** What this node proposes as the leader for a request whose holder it has identified. */
  async draft(request: SignRequest, holder: Holder): Promise<{ grant: Grant; item: SigningItem }> {
    const grant: Grant = { version: 1, ...request, ...(await this.#ownParameters(request, holder)) };
    return { grant, item: itemOf(grant, holder) };
  }

  async #check(grant: Grant): Promise<SigningItem> {
    const holder = await this.identify(grant);
    const own = await this.#ownParameters(grant, holder);
    // These bounds keep a signature from being saved up, to bring back a key that its owner has since deleted.
    if (grant.nonce < own.nonce || grant.nonce > own.nonce + MAX_NONCE_LEAD) {
      throw new HttpError(409, "The delegate action's nonce is not the recovery key's next.");
    }
    if (grant.max_block_height > own.max_block_height + MAX_HEIGHT_LEAD) {
      throw new HttpError(409, 'The delegate action would stay valid for too long.');
    }
    return itemOf(grant, holder);
  }

  async #ownParameters(
    request: SignRequest,
    { recoveryKey }: Holder,
  ): Promise<Pick<Grant, 'nonce' | 'max_block_height'>> {
    const lastNonce = await requireRecoveryKey(this.#rpc, request.near_account_id, recoveryKey);
    return { nonce: lastNonce + 1, max_block_height: this.#view.height + GRANT_LIFETIME_BLOCKS };
  }
}

function itemOf(grant: Grant, { user, recoveryKey }: Holder): SigningItem {
  return { payload: delegateHash(addKeyDelegate(grant, recoveryKey)), tweak: recoveryTweak(user) };
}
