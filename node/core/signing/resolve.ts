import { messageOf } from '../../../shared/errors.js';
import type { Context } from '../context.js';
import type { Proposal } from '../wire.js';
import {
  forGood,
  forNow,
  keyOfDescription,
  type Refusal,
  type Resolution,
  type SigningItem,
  type SigningSource,
} from './source.js';

/** By then the leader has given up. */
const MAX_RESOLVE_MS = 6000;

export interface Objection extends Refusal {
  /** The descriptions that were refused for good. */
  positions?: number[];
}

/** What the source makes of all of a proposal's descriptions, in their order. */
export async function resolveAll(
  context: Context,
  source: SigningSource,
  { descriptions, domainId }: Proposal,
): Promise<SigningItem[] | Objection> {
  const repeats = repeatsIn(descriptions);
  if (repeats.length > 0) return { ...forGood('the proposal describes something twice'), positions: repeats };

  const resolveOne = async (description: Uint8Array): Promise<Resolution> => {
    try {
      return await source.resolve(description, domainId);
    } catch (error) {
      context.log.error({ source: source.name, error: messageOf(error) }, 'A source broke down');
      return forNow('the source broke down');
    }
  };
  const resolutions = await new Promise<Resolution[] | undefined>((resolve) => {
    const cancel = context.clock.after(MAX_RESOLVE_MS, () => resolve(undefined));
    void Promise.all(descriptions.map(resolveOne)).then(resolve).finally(cancel);
  });
  if (!resolutions) return forNow('the source took too long');

  const refusals = resolutions.flatMap((one, position) => ('refused' in one ? [{ ...one, position }] : []));
  const lasting = refusals.filter(({ refused }) => refused === 'for-good');
  const refusal = lasting[0] ?? refusals[0];
  if (refusal) return { ...refusal, positions: lasting.map(({ position }) => position) };
  return resolutions.flatMap((one) => ('items' in one ? one.items : []));
}

/** The positions of the descriptions that came before in the list. */
function repeatsIn(descriptions: readonly Uint8Array[]): number[] {
  const seen = new Set<string>();
  return descriptions.flatMap((description, position) => {
    const key = keyOfDescription(description);
    if (seen.has(key)) return [position];
    seen.add(key);
    return [];
  });
}
