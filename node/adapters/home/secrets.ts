// Turns the config's key URIs into keys. No message here quotes what a file or a variable holds.
import { z } from 'zod';
import { generateSecretKey, signerFromSecretKey, type TransactionSigner } from '../../../near/server/signer.js';
import { Secret } from '../../../protocols/secret.js';
import { keyFileProtection, passphraseProtection, type Protection } from '../store/protection.js';
import type { Config } from './config-schema.js';
import { parseKeyFile } from './key-file.js';
import { type KeyUri, parseKeyUri, resolveKeyPath } from './key-uri.js';
import { readSmallFile, readTextFile } from './layout.js';

const MIN_PASSPHRASE_CHARACTERS = 12;

/** near-cli calls the field `private_key`, and nearcore `secret_key`. */
const credentials = z.object({ private_key: z.string().optional(), secret_key: z.string().optional() });

function unquoted(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/s, '$2');
}

function readVariable(variable: string, holds: string): string {
  // An environment file saved on Windows leaves a carriage return at the end of each value.
  const value = process.env[variable]?.replace(/[\r\n]+$/, '');
  if (value) return value;
  throw new Error(`The environment variable ${variable} is not set. It must hold ${holds}.`);
}

export function newTransactionKeyFile(accountId: string): string {
  const secretKey = generateSecretKey();
  const { publicKey } = signerFromSecretKey(secretKey);
  return `${JSON.stringify({ account_id: accountId, public_key: publicKey, private_key: secretKey }, null, 2)}\n`;
}

function secretKeyIn(text: string, path: string): string {
  if (!text.trimStart().startsWith('{')) return unquoted(text);
  try {
    const file = credentials.parse(JSON.parse(text));
    return file.private_key ?? file.secret_key ?? '';
  } catch {
    // The parser's own message quotes the file.
    throw new Error(`${path}: this is not valid JSON with the key as text in "private_key".`);
  }
}

/** Reads a key file as near-cli writes it, or one that holds only the key. */
export async function signerFromFile(path: string): Promise<TransactionSigner> {
  const secretKey = secretKeyIn(await readTextFile(path), path);
  try {
    return signerFromSecretKey(secretKey);
  } catch (error) {
    const forms = 'The file holds it alone, or as "private_key" in valid JSON.';
    throw new Error(`${path}: ${(error as Error).message} ${forms}`, { cause: error });
  }
}

export async function openSigner(home: string, uri: Config['keys']['transaction']): Promise<TransactionSigner> {
  if (uri.kind === 'file') return signerFromFile(resolveKeyPath(home, uri.path));
  return (await import('../kms/signer.js')).kmsSigner(uri);
}

/** `use` is `seal` when something new is about to be sealed, which is the time to refuse a weak passphrase. */
export async function openProtection(home: string, uri: KeyUri, use: 'seal' | 'open'): Promise<Protection> {
  switch (uri.kind) {
    case 'file': {
      const path = resolveKeyPath(home, uri.path);
      const key = Secret.take(await readSmallFile(path)).spend((file) => parseKeyFile(file, path));
      return key.spend((bytes) => keyFileProtection(bytes, path));
    }
    case 'env': {
      const passphrase = readVariable(uri.variable, 'the passphrase');
      if (use === 'seal' && [...passphrase].length < MIN_PASSPHRASE_CHARACTERS) {
        throw new Error(`The passphrase in ${uri.variable} needs at least ${MIN_PASSPHRASE_CHARACTERS} characters.`);
      }
      return passphraseProtection(passphrase, uri.variable);
    }
    case 'kms':
      return (await import('../kms/protection.js')).kmsProtection(uri);
  }
}

async function headerValue(home: string, name: string, value: string): Promise<string> {
  const uri = /^(env|file):\/\//i.test(value) ? parseKeyUri(value) : undefined;
  if (uri === undefined || uri.kind === 'kms') return value;
  const secret =
    uri.kind === 'env'
      ? readVariable(uri.variable, `the RPC's ${name} header`)
      : await readTextFile(resolveKeyPath(home, uri.path));
  if (/^[ -~]+$/.test(unquoted(secret))) return unquoted(secret);
  throw new Error(`${value} must hold the RPC's ${name} header: one line of ASCII text.`);
}

/** Replaces each header value of the form `env://VARIABLE` or `file://PATH` by what that holds. */
export async function resolveHeaders(home: string, headers: Record<string, string>): Promise<Record<string, string>> {
  const resolved: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) resolved[name] = await headerValue(home, name, value);
  return resolved;
}
