import { equalBytes } from '@noble/curves/utils.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import type { Groups } from '../groups/group.js';
import { nobleGroups } from '../groups/noble.js';
import { HASH_LENGTH } from '../hash.js';
import type { MemberId } from '../members.js';
import { requireEmpty } from '../rounds/protocol.js';
import { Secret } from '../secret.js';
import { MalformedError, readAll, Writer, type Reader } from '../wire.js';
import { withWorkspace } from '../workspace.js';
import { encodePublicPackage, packageDigest, readPublicPackage, type PublicPackage } from './public-package.js';

/** One member's share of a key. The secret is in a private field, which neither loggers nor JSON can see. */
export class KeyShare {
  readonly id: MemberId;
  readonly publicPackage: PublicPackage;
  readonly #secret: Secret;
  #holds = 0;
  #isRetired = false;

  /** Takes ownership of `secret`. */
  constructor(id: MemberId, secret: Secret, publicPackage: PublicPackage) {
    this.id = id;
    this.publicPackage = publicPackage;
    this.#secret = secret;
  }

  static secretOf(share: KeyShare): Secret {
    return share.#secret;
  }

  /** Puts off the wiping until `ended` fires. It is for a run that has to wait before it can start. */
  static hold(share: KeyShare, ended: AbortSignal): void {
    if (ended.aborted) return;
    share.#holds++;
    const release = (): void => {
      share.#holds--;
      share.#wipeIfDue();
    };
    ended.addEventListener('abort', release, { once: true });
  }

  /** Wipes the secret as soon as nothing holds the share. */
  static retire(share: KeyShare): void {
    share.#isRetired = true;
    share.#wipeIfDue();
  }

  #wipeIfDue(): void {
    if (this.#isRetired && this.#holds === 0) this.#secret.wipe();
  }
}

const MAGIC = utf8ToBytes('QSKS');
const VERSION = 1;

/** The share with its secret in the clear. The caller must encrypt these bytes before storing them, and wipe them. */
export function encodeKeyShare(share: KeyShare): Uint8Array {
  const { id, publicPackage } = share;
  return withWorkspace(nobleGroups[publicPackage.curve], (secrets) =>
    new Writer()
      .bytes(MAGIC)
      .u8(VERSION)
      .bytes(encodePublicPackage(publicPackage))
      .bytes(packageDigest(publicPackage))
      .u32(id)
      .bytes(secrets.encode(KeyShare.secretOf(share)).expose())
      .finishAndWipe(),
  );
}

/** Throws `MalformedError` on a share of a newer version, and on any damage. */
export function decodeKeyShare(groups: Groups, data: Uint8Array): KeyShare {
  try {
    return readAll(data, (reader) => readKeyShare(reader, groups));
  } catch (error) {
    if (!(error instanceof MalformedError)) throw error;
    throw new MalformedError(`Cannot read the key share: ${error.message}.`);
  }
}

function readKeyShare(reader: Reader, groups: Groups): KeyShare {
  if (!equalBytes(reader.bytes(MAGIC.length), MAGIC)) throw new MalformedError('it is not a quorumsig key share');
  const version = reader.u8();
  if (version !== VERSION) {
    throw new MalformedError(`it has format version ${version}, and this release of quorumsig reads ${VERSION}`);
  }
  const publicPackage = readPublicPackage(reader, groups);
  if (!equalBytes(reader.bytes(HASH_LENGTH), packageDigest(publicPackage))) {
    throw new MalformedError('its public part is damaged');
  }
  const group = groups[publicPackage.curve];
  const id = reader.u32();
  return withWorkspace(group, (secrets) => {
    const secret = secrets.read(reader);
    const [point, publicShare] = [group.base(secret), publicPackage.publicShares.get(id)];
    if (!publicShare || group.isIdentity(point) || !equalBytes(group.encode(point), publicShare)) {
      throw new MalformedError('its secret does not match its public part');
    }
    requireEmpty(reader.bytes(reader.remaining));
    return new KeyShare(id, Secret.copyOf(secret.expose()), publicPackage);
  });
}
