import { hkdfSync, randomBytes, scrypt } from 'node:crypto';
import { Secret } from '../../../protocols/secret.js';
import { KEY_BYTES, readSealedFile, seal } from './sealed-file.js';

/** In the order of the byte that names each in a sealed file's header. */
const KINDS = ['key file', 'passphrase', 'KMS key'] as const;

/** A source of sealing keys. Each key comes with a public `hint` from which the same source can get it again. */
export interface Protection {
  readonly kind: (typeof KINDS)[number];
  /** For messages: "the key in /var/lib/quorumsig/store.key". */
  readonly description: string;
  /** The caller wipes each key that it gets. */
  newKey(): Promise<{ key: Uint8Array; hint: Uint8Array }>;
  recoverKey(hint: Uint8Array): Promise<Uint8Array>;
  /** Wipes what the keys are made from, where that can be done. No key comes after it. */
  wipe?(): void;
}

const SALT_BYTES = 16;
/** 64 MiB and two passes: the work of N = 2^17, in half the memory, which keeps a starting node small. */
const SCRYPT = { N: 2 ** 16, r: 8, p: 2, maxmem: 80 * 1024 * 1024 };

function salted(kind: Protection['kind'], description: string, recoverKey: Protection['recoverKey']): Protection {
  async function newKey(): ReturnType<Protection['newKey']> {
    const hint = randomBytes(SALT_BYTES);
    return { key: await recoverKey(hint), hint };
  }
  return { kind, description, newKey, recoverKey };
}

/** It keeps a copy of `secret`. */
export function keyFileProtection(secret: Uint8Array, path: string): Protection {
  const held = Secret.copyOf(secret);
  const protection = salted('key file', `the key in ${path}`, (salt) =>
    Promise.resolve(new Uint8Array(hkdfSync('sha256', held.expose(), salt, 'quorumsig sealing key', KEY_BYTES))),
  );
  return { ...protection, wipe: () => held.wipe() };
}

export function passphraseProtection(passphrase: string, variable: string): Protection {
  // Keyboards and systems compose accented letters in different ways.
  const normalized = passphrase.normalize('NFKC');
  return salted(
    'passphrase',
    `the passphrase in ${variable}`,
    (salt) =>
      new Promise((resolve, reject) => {
        scrypt(normalized, salt, KEY_BYTES, SCRYPT, (error, key) => (error ? reject(error) : resolve(key)));
      }),
  );
}

export async function protect(plaintext: Uint8Array, protection: Protection, purpose: string): Promise<Uint8Array> {
  const { key, hint } = await protection.newKey();
  const header = Uint8Array.of(KINDS.indexOf(protection.kind), ...hint);
  return Secret.take(key).spend((bytes) => seal(plaintext, bytes, purpose, randomBytes, header));
}

export async function unprotect(
  file: Uint8Array,
  path: string,
  protection: Protection,
  purpose: string,
): Promise<Uint8Array> {
  const sealed = readSealedFile(file, path);
  const kind = KINDS[sealed.header[0] ?? -1];
  if (kind === undefined) throw new Error(`${path} is not a ${purpose}.`);
  if (kind !== protection.kind) {
    throw new Error(`${path} is sealed with a ${kind}, but was given ${protection.description}. Nothing was changed.`);
  }
  const key = Secret.take(await protection.recoverKey(sealed.header.subarray(1)));
  const plaintext = key.spend((bytes) => sealed.open(bytes, purpose));
  if (plaintext) return plaintext;
  throw new Error(
    `Wrong ${kind}: ${protection.description} does not open the ${purpose} ${path}. Nothing was changed.`,
  );
}
