import { generateSecretKey, signerFromSecretKey } from '../../../../near/server/signer.js';

export function newKey() {
  const secretKey = generateSecretKey();
  return { secretKey, publicKey: signerFromSecretKey(secretKey).publicKey };
}

/** The reply's JSON, with its status and headers beside. An object is sent as JSON, and anything else as it is. */
export async function post(url: string, content) {
  const body = content?.constructor === Object ? JSON.stringify(content) : content;
  const reply = await fetch(url, { method: 'POST', body });
  return { ...(await reply.json()), status: reply.status, headers: Object.fromEntries(reply.headers) };
}
