import { secp256k1 } from '@noble/curves/secp256k1.js';
import { base58 } from '@scure/base';
import type { TransactionSigner } from '../../../near/server/signer.js';
import { KmsClient, type KmsKey } from './client.js';

/** AWS's name for secp256k1. */
const KEY_SPEC = 'ECC_SECG_P256K1';
/** A SubjectPublicKeyInfo ends with the uncompressed point: 0x04, x, y. */
const POINT_BYTES = 65;

/** KMS answers in DER, with either of the two valid values of s. NEAR takes r, the low s and the recovery id. */
export function toNearSignature(der: Uint8Array, hash: Uint8Array, publicKey: Uint8Array): Uint8Array {
  const { Signature, Point } = secp256k1;
  const given = Signature.fromBytes(der, 'der');
  const low = given.hasHighS() ? new Signature(given.r, Point.Fn.neg(given.s)) : given;
  const signer = Point.fromBytes(publicKey);
  const recoveryId = [0, 1].find((id) => low.addRecoveryBit(id).recoverPublicKey(hash).equals(signer));
  if (recoveryId === undefined) throw new Error('KMS returned a signature that does not match its public key.');
  return Uint8Array.of(...low.toBytes('compact'), recoveryId);
}

async function fetchPublicKey(kms: KmsClient, arn: string): Promise<Uint8Array> {
  const key = await kms.call('GetPublicKey', (client, limit) => client.getPublicKey({ KeyId: arn }, limit));
  if (key.KeySpec === KEY_SPEC && key.KeyUsage === 'SIGN_VERIFY' && key.PublicKey) {
    return key.PublicKey.slice(-POINT_BYTES);
  }
  throw new Error(`${arn} cannot sign NEAR transactions. Use a key with spec ${KEY_SPEC} and usage SIGN_VERIFY.`);
}

export async function kmsSigner(key: KmsKey): Promise<TransactionSigner> {
  const kms = await KmsClient.connect(key);
  const point = await fetchPublicKey(kms, key.arn).catch((error: unknown) => {
    kms.close();
    throw error;
  });
  return {
    publicKey: `secp256k1:${base58.encode(point.subarray(1))}`,
    async sign(hash) {
      const { Signature } = await kms.call('Sign', (client, limit) =>
        client.sign({ KeyId: key.arn, Message: hash, MessageType: 'DIGEST', SigningAlgorithm: 'ECDSA_SHA_256' }, limit),
      );
      return toNearSignature(Signature ?? new Uint8Array(), hash, point);
    },
    close: () => kms.close(),
  };
}
