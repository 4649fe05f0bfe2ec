import { secretTaggedHash, type HashField } from './hash.js';
import type { Random } from './random.js';
import { Secret } from './secret.js';
import type { Workspace } from './workspace.js';

const ENTROPY_LENGTH = 32;

/**
 * The source of one member's secret choices in one run: a hash of fresh random bytes, a secret that the member already
 * holds, and what the run is about. If the random bytes are known to others, the held secret keeps the choices secret.
 * If they repeat, as after a machine's snapshot is resumed, runs that differ in anything still get unrelated choices.
 *
 * It cannot help when the random bytes and the whole run repeat, since the peers may then answer differently.
 */
export class Hedge {
  readonly #secrets: Workspace;
  readonly #seed: Secret;

  /** `run` must bind the run id, the members, our own id and the session parameters. */
  constructor(secrets: Workspace, random: Random, held: Secret | undefined, run: readonly HashField[]) {
    const entropy = secrets.keep(Secret.take(random(ENTROPY_LENGTH)));
    this.#secrets = secrets;
    this.#seed = secrets.keep(secretTaggedHash('hedge/seed', entropy, held ?? '', ...run));
  }

  /** The same purpose and position give the same scalar, so each use has its own. */
  scalar(purpose: string, position: HashField = 0): Secret {
    return this.#secrets.hash('hedge/scalar', this.#seed, purpose, position);
  }

  /** As `scalar`, but 32 uniform bytes. */
  bytes(purpose: string, position: HashField = 0): Secret {
    return this.#secrets.keep(secretTaggedHash('hedge/bytes', this.#seed, purpose, position));
  }
}
