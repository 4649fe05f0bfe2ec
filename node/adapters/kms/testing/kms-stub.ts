import { createECDH, createPublicKey, randomBytes } from 'node:crypto';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { onTestFinished, vi } from 'vitest';
import { localServer } from '../../../../indexer/testing/local-server.js';

const ARN = 'arn:aws:kms:eu-west-1:111122223333:key/';
export const SIGNING_KEY = `${ARN}11111111-1111-1111-1111-111111111111`;
export const SEALING_KEY = `${ARN}22222222-2222-2222-2222-222222222222`;

/**
 * AWS KMS on loopback, as its API reference gives it: a POST of JSON whose X-Amz-Target names the operation, with blobs
 * in base64. Sets the environment so that the SDK uses static credentials and looks nowhere else.
 */
export async function kmsStub(onEnd: (step: () => void) => unknown = onTestFinished) {
  const pair = createECDH('secp256k1');
  const secret = secp256k1.utils.randomSecretKey();
  pair.setPrivateKey(secret);
  const [x, y] = [1, 33].map((at) =>
    pair
      .getPublicKey()
      .subarray(at, at + 32)
      .toString('base64url'),
  );
  const publicKey = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'secp256k1', x, y } });
  const dataKeys = new Map();
  const stub = {
    dataKeys,
    calls: [],
    throttleNext: 0,
    hangNext: 0,
    signWith: secret,
    publicKey: pair.getPublicKey(),
    env: {},
  };

  const operations = {
    GetPublicKey: ({ KeyId }) =>
      KeyId === SIGNING_KEY && {
        KeySpec: 'ECC_SECG_P256K1',
        KeyUsage: 'SIGN_VERIFY',
        PublicKey: publicKey.export({ format: 'der', type: 'spki' }).toString('base64'),
      },
    Sign({ KeyId, Message, MessageType, SigningAlgorithm }) {
      if (KeyId !== SIGNING_KEY || MessageType !== 'DIGEST' || SigningAlgorithm !== 'ECDSA_SHA_256') return undefined;
      // Like KMS, this leaves s as it falls.
      const options = { prehash: false, lowS: false, format: 'der' };
      return {
        Signature: Buffer.from(secp256k1.sign(Buffer.from(Message, 'base64'), stub.signWith, options)).toString(
          'base64',
        ),
      };
    },
    GenerateDataKey({ KeyId, KeySpec, EncryptionContext }) {
      const [Plaintext, CiphertextBlob] = [32, 184].map((length) => randomBytes(length).toString('base64'));
      dataKeys.set(JSON.stringify([KeyId, CiphertextBlob, EncryptionContext]), { Plaintext });
      return KeyId === SEALING_KEY && KeySpec === 'AES_256' && { Plaintext, CiphertextBlob };
    },
    Decrypt: ({ KeyId, CiphertextBlob, EncryptionContext }) =>
      dataKeys.get(JSON.stringify([KeyId, CiphertextBlob, EncryptionContext])),
  };

  const url = await localServer((body, response, { headers }) => {
    const operation = headers['x-amz-target'].replace('TrentService.', '');
    const send = (status, value) =>
      response.writeHead(status, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(value));
    stub.calls.push(operation);
    if (stub.hangNext-- > 0) return;
    if (stub.throttleNext-- > 0) return send(400, { __type: 'ThrottlingException', message: 'Rate exceeded' });
    const isSigned = /^AWS4-HMAC-SHA256 Credential=TESTKEY\/\d+\/eu-west-1\/kms\//.test(headers.authorization);
    const result = isSigned && operations[operation](body);
    return result
      ? send(200, { KeyId: body.KeyId, ...result })
      : send(400, { __type: 'AccessDeniedException', message: 'Denied' });
  }, onEnd);

  stub.env = {
    AWS_ENDPOINT_URL_KMS: url,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_ACCESS_KEY_ID: 'TESTKEY',
    AWS_SECRET_ACCESS_KEY: 'test-secret',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_PROFILE: undefined,
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  };
  for (const [name, value] of Object.entries(stub.env)) vi.stubEnv(name, value);
  onEnd(() => void vi.unstubAllEnvs());
  return stub;
}
