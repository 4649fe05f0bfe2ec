import { QuorumsigError } from './errors.js';

/** The base of the errors that the client and the chain adapters throw. */
export abstract class ClientError extends QuorumsigError {
  /** Whether the same call, made again later, can succeed and is safe to make. */
  abstract readonly retryable: boolean;
}

/** An amount, address, payload or setting is wrong. Nothing was signed. */
export class InvalidInputError extends ClientError {
  readonly retryable = false;
}

/** A root key that was given is not the contract's. Nothing was signed. */
export class RootKeyMismatchError extends InvalidInputError {}

/** The sender cannot pay the amount and the fee. Nothing was signed. */
export class InsufficientBalanceError extends ClientError {
  readonly retryable = false;
}

/** A service gave no answer, limits our rate, or says that it is failing itself. */
export class UnavailableError extends ClientError {
  readonly retryable = true;
  /** How long the service asked us to wait, if it did. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, options: ErrorOptions & { retryAfterMs?: number } = {}) {
    super(message, options);
    this.retryAfterMs = options.retryAfterMs;
  }
}

/** A service, chain, contract or wallet understood the call and said no. */
export class RefusedError extends ClientError {
  readonly retryable = false;
  /** The refuser's own name for the cause: an HTTP status, a JSON-RPC code, or a chain's result code. */
  readonly code: string | number | undefined;

  constructor(message: string, options: ErrorOptions & { code?: string | number } = {}) {
    super(message, options);
    this.code = options.code;
  }
}

/** An answer that an honest service of the expected kind never gives, such as a signature that does not verify. */
export class InvalidResponseError extends ClientError {
  readonly retryable = false;
}

/** The nodes did not answer within the request's 200 blocks. The request is over, so a new one is safe. */
export class RequestTimeoutError extends ClientError {
  readonly retryable = true;
}

/** A transaction was sent, and its result is not known. Go on with `Client.resume` rather than send another. */
export class PendingError extends ClientError {
  readonly retryable = false;

  constructor(
    readonly transactionHash: string,
    options?: ErrorOptions,
  ) {
    const why = options?.cause instanceof ClientError ? ` ${options.cause.message}` : '';
    super(
      `Transaction ${transactionHash} has no known result. It may still run: look it up before you repeat it.${why}`,
      options,
    );
  }
}
