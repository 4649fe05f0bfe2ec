import { concatBytes } from '@noble/hashes/utils.js';
import { signEcdsa, type EcdsaSignature } from '../../../../protocols/ecdsa/sign.js';
import type { Group } from '../../../../protocols/groups/group.js';
import { KeyShare } from '../../../../protocols/keys/key-share.js';
import type { ProtocolProvider } from './provider.js';

/** Allows for making a correlation that is not in the pool. */
const EXTRA_MS_PER_CORRELATION = 25;

/** A signature is r ‖ s ‖ recovery id. */
export const ecdsaProvider: ProtocolProvider<'ecdsa'> = {
  protocol: 'ecdsa',
  extraStepMs: ({ items, connections }) => EXTRA_MS_PER_CORRELATION * items.length * connections.size,
  async prepare(run, signal) {
    const { options, leader, connections, items } = run;
    // The epoch may end, and its shares be erased, while the run waits for correlations.
    KeyShare.hold(options.share, signal);
    const reservations = [...connections].map(
      async ([member, { refiller }]) => [member, await refiller.reserve(items.length, signal, leader)] as const,
    );
    const otSessions = new Map(await Promise.all(reservations));
    const requests = items.map((item) => ({ digest: item.payload, tweak: run.tweakOf(item) }));
    const protocol = signEcdsa({ ...options, requests, otSessions });
    return {
      ...protocol,
      *run() {
        return (yield* protocol.run()).map((signature) => encodeEcdsa(options.group, signature));
      },
    };
  },
};

function encodeEcdsa({ scalars }: Group, { r, s, recoveryId }: EcdsaSignature): Uint8Array {
  return concatBytes(scalars.toBytes(r), scalars.toBytes(s), Uint8Array.of(recoveryId));
}
