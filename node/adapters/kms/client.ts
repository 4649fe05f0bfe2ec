import type * as Sdk from '@aws-sdk/client-kms';
import { quoteRemote } from '../../../shared/text.js';

export interface KmsKey {
  arn: string;
  region: string;
}

/** The SDK retries throttling and transient faults with jittered back-off, within these limits. */
const MAX_ATTEMPTS = 5;
const ATTEMPT_TIMEOUT_MS = 3_000;
const CALL_TIMEOUT_MS = 10_000;

async function loadSdk(): Promise<typeof Sdk> {
  // Its notice about later releases runs to eight lines on standard error, and this release is pinned.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  try {
    return await import('@aws-sdk/client-kms');
  } catch (error) {
    throw new Error('amazonkms:// keys need an optional package: npm install @aws-sdk/client-kms', { cause: error });
  }
}

/** One key in AWS KMS. Credentials, and any other endpoint, come from the SDK's usual variables and files. */
export class KmsClient {
  private constructor(
    private readonly client: Sdk.KMS,
    private readonly arn: string,
  ) {}

  static async connect({ arn, region }: KmsKey): Promise<KmsClient> {
    const { KMS } = await loadSdk();
    const requestHandler = {
      connectionTimeout: ATTEMPT_TIMEOUT_MS,
      requestTimeout: ATTEMPT_TIMEOUT_MS,
      throwOnRequestTimeout: true,
    };
    return new KmsClient(new KMS({ region, maxAttempts: MAX_ATTEMPTS, requestHandler }), arn);
  }

  /** Runs one operation under a time limit, and turns its failure into a line that names the key. */
  async call<T>(
    operation: string,
    send: (client: Sdk.KMS, limit: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T> {
    const abortSignal = AbortSignal.timeout(CALL_TIMEOUT_MS);
    try {
      return await send(this.client, { abortSignal });
    } catch (error) {
      const { name, message } = error as Error;
      const cause = abortSignal.aborted ? `no answer within ${CALL_TIMEOUT_MS / 1000} s` : `${name}: ${message}`;
      throw new Error(`KMS ${operation} with ${this.arn} failed: ${quoteRemote(cause)}`, { cause: error });
    }
  }

  close(): void {
    this.client.destroy();
  }
}
