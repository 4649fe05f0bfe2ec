// The JSON that reaches the service from users, a node from the service, and a member from its leader.
import { z } from 'zod';
import { decodePublicKey } from '../../../shared/keys.js';
import { isAccountId } from '../../../shared/account-id.js';
import { decodeText } from '../../../shared/text.js';
import { HttpError } from './http-error.js';

/**
 * Where a node takes requests from the service. The version covers the request, the grant and the reply.
 * It is outside /v1/, so that a proxy which publishes the VAAs does not publish this.
 */
export const SIGN_PATH = '/recovery/v1/sign';
/** Room for a token of Microsoft's that lists its most groups, 200. */
const MAX_TOKEN_LENGTH = 16 * 1024;
const MAX_KEY_LENGTH = 100;

function isPublicKey(text: string): boolean {
  if (text.length > MAX_KEY_LENGTH) return false;
  try {
    decodePublicKey(text.startsWith('secp256k1:') ? 'Secp256k1' : 'Ed25519', text);
    return true;
  } catch {
    return false;
  }
}

/** Nothing is trimmed or lowercased: the nonce covers the key's exact text, and a name must be the one asked for. */
function exactText(error: string, isValid: (text: string) => boolean): z.ZodString {
  return z.string({ error }).refine(isValid, { error });
}

const accountId = exactText(
  'a NEAR account id: 2 to 64 lowercase letters and digits, in parts joined by ".", "-" or "_"',
  isAccountId,
);
const login = {
  public_key: exactText('a valid public key in base58, after "ed25519:" or "secp256k1:"', isPublicKey),
  oidc_token: exactText(
    `an ID token: a JWT of three parts, and at most ${MAX_TOKEN_LENGTH} characters`,
    (text) => text.length <= MAX_TOKEN_LENGTH && /^[\w-]+\.[\w-]+\.[\w-]*$/.test(text),
  ),
};
const wholeNumber = z.int({ error: 'a whole number' }).nonnegative({ error: 'a whole number' });
const parameters = { nonce: wholeNumber, max_block_height: wholeNumber };
const notAnObject = { error: 'a JSON object' };

export const newAccountRequest = z.object({ near_account_id: accountId, ...login }, notAnObject);
export const addKeyRequest = z.object({ near_account_id: accountId.nullish(), ...login }, notAnObject);

/** Has no field for an action, and refuses any that it does not know. */
export const signRequest = z.strictObject(newAccountRequest.shape, {
  error: `a JSON object with only ${Object.keys(newAccountRequest.shape).join(', ')}`,
});
/** What a leader describes to its committee: the request, and the two numbers that it chose for the delegate action. */
export const grantSchema = z.strictObject(
  { version: z.literal(1, { error: '1' }), ...signRequest.shape, ...parameters },
  { error: 'a grant to add one key, and nothing more' },
);
export const signReply = z.object({ ...parameters, signature: z.hex().length(128) });

export type NewAccountRequest = z.infer<typeof newAccountRequest>;
export type AddKeyRequest = z.infer<typeof addKeyRequest>;
export type SignRequest = z.infer<typeof signRequest>;
export type Grant = z.infer<typeof grantSchema>;
export type SignReply = z.infer<typeof signReply>;

/** The parsers' own messages are dropped, since they quote the input. */
export function parseRequest<T>(schema: z.ZodType<T>, body: Uint8Array): T {
  let value: unknown;
  try {
    value = JSON.parse(decodeText(body, 'The request'));
  } catch {
    throw new HttpError(400, 'The request is not valid JSON.');
  }
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new HttpError(400, `${issue?.path.join('.') || 'The request'} must be ${issue?.message}.`);
}
