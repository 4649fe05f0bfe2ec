import { KEY_BYTES } from '../store/sealed-file.js';
import type { Protection } from '../store/protection.js';
import { KmsClient, type KmsKey } from './client.js';

/** Shows in CloudTrail, and lets a key policy confine the node to this one use. */
const EncryptionContext = { application: 'quorumsig' };

/** Envelope encryption under a symmetric KMS key: the hint is a data key that only KMS can unwrap. */
export function kmsProtection(key: KmsKey): Protection {
  const request = { KeyId: key.arn, EncryptionContext };

  const callOnce: KmsClient['call'] = async (operation, send) => {
    const kms = await KmsClient.connect(key);
    return kms.call(operation, send).finally(() => kms.close());
  };

  function required(bytes: Uint8Array | undefined, length = bytes?.length): Uint8Array {
    if (bytes && bytes.length === length) return bytes;
    throw new Error(`KMS gave no usable data key for ${key.arn}.`);
  }

  return {
    kind: 'KMS key',
    description: `the KMS key ${key.arn}`,
    async newKey() {
      const { Plaintext, CiphertextBlob } = await callOnce('GenerateDataKey', (client, limit) =>
        client.generateDataKey({ ...request, KeySpec: 'AES_256' }, limit),
      );
      return { key: required(Plaintext, KEY_BYTES), hint: required(CiphertextBlob) };
    },
    async recoverKey(hint) {
      const { Plaintext } = await callOnce('Decrypt', (client, limit) =>
        client.decrypt({ ...request, CiphertextBlob: hint }, limit),
      );
      return required(Plaintext, KEY_BYTES);
    },
  };
}
