import { messageOf } from '../../../shared/errors.js';
import { stackOf } from '../../util/stack.js';
import type { Context } from '../context.js';
import type { RunInvitation } from '../wire.js';
import {
  permanentRefusal,
  transientRefusal,
  keyOfReference,
  type Refusal,
  type Resolution,
  type SigningItem,
  type SigningSource,
} from './source.js';

/** By then the leader has given up. */
const MAX_RESOLVE_MS = 6000;

export interface Objection extends Refusal {
  /** The request references that were refused permanently. */
  positions?: number[];
}

/** What the source makes of all of an invitation's request references, in their order. */
export async function resolveAll(
  context: Context,
  source: SigningSource,
  { references, domainId }: RunInvitation,
): Promise<SigningItem[] | Objection> {
  const repeats = repeatsIn(references);
  if (repeats.length > 0) return { ...permanentRefusal('the invitation names something twice'), positions: repeats };

  const resolveOne = async (reference: Uint8Array): Promise<Resolution> => {
    try {
      return await source.resolve(reference, domainId);
    } catch (error) {
      context.log.error({ source: source.name, error: messageOf(error), stack: stackOf(error) }, 'A source broke down');
      return transientRefusal('the source broke down');
    }
  };
  const resolutions = await new Promise<Resolution[] | undefined>((resolve) => {
    const cancel = context.clock.after(MAX_RESOLVE_MS, () => resolve(undefined));
    void Promise.all(references.map(resolveOne)).then(resolve).finally(cancel);
  });
  if (!resolutions) return transientRefusal('the source took too long');

  const refusals = resolutions.flatMap((one, position) => ('refused' in one ? [{ ...one, position }] : []));
  const lasting = refusals.filter(({ refused }) => refused === 'permanent');
  const refusal = lasting[0] ?? refusals[0];
  if (refusal) return { ...refusal, positions: lasting.map(({ position }) => position) };
  return resolutions.flatMap((one) => ('items' in one ? one.items : []));
}

/** The positions of the request references that came before in the list. */
function repeatsIn(references: readonly Uint8Array[]): number[] {
  const seen = new Set<string>();
  return references.flatMap((reference, position) => {
    const key = keyOfReference(reference);
    if (seen.has(key)) return [position];
    seen.add(key);
    return [];
  });
}
