import { homedir } from 'node:os';
import { resolve } from 'node:path';

export type KeyUri =
  { kind: 'file'; path: string } | { kind: 'env'; variable: string } | { kind: 'kms'; arn: string; region: string };

const KMS_ARN = /^arn:aws[a-z-]*:kms:(?<region>[a-z0-9-]+):\d{12}:(key|alias)\/[\w/-]+$/;
/** Secrets that were pasted where their place was asked for. Taken for a path, they would end up in an error. */
const PASTED_SECRET = /^(ed25519:|secp256k1:|(0x)?[0-9a-f]{64}$)/i;

/** Reads `file://PATH`, a bare path, `env://VARIABLE` or `amazonkms://ARN`. Paths are taken as they are written. */
export function parseKeyUri(text: string): KeyUri | undefined {
  const [, scheme = 'file', rest = ''] = /^(?:([a-z][a-z0-9+.-]*):\/\/)?(.*)$/is.exec(text.trim()) ?? [];
  switch (scheme.toLowerCase()) {
    case 'file':
      if (rest === '' || PASTED_SECRET.test(rest) || /^(arn|amazonkms|env|file):|\p{Cc}/iu.test(rest)) return undefined;
      return { kind: 'file', path: rest };
    case 'env':
      return /^[A-Za-z_]\w*$/.test(rest) ? { kind: 'env', variable: rest } : undefined;
    case 'amazonkms': {
      const region = KMS_ARN.exec(rest)?.groups?.region;
      return region === undefined ? undefined : { kind: 'kms', arn: rest, region };
    }
    default:
      return undefined;
  }
}

/** A path in the config is relative to the home. `~` is expanded here, since no shell does it for a file. */
export function resolveKeyPath(home: string, path: string): string {
  return path.startsWith('~/') ? resolve(homedir(), path.slice(2)) : resolve(home, path);
}

/** A path on a command line is relative to the current folder, so it is made absolute before it enters a config. */
export function anchorKeyUri(text: string): string {
  const uri = parseKeyUri(text);
  return uri?.kind === 'file' ? `file://${resolveKeyPath('.', uri.path)}` : text;
}
