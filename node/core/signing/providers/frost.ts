import { signFrost } from '../../../../protocols/frost/sign.js';
import type { SuiteName } from '../../../../protocols/frost/suites.js';
import type { ProtocolProvider } from './provider.js';

/** A signature is the standard 64 bytes. */
export function frostProvider(suite: SuiteName): ProtocolProvider<'frost'> {
  return {
    protocol: 'frost',
    extraStepMs: () => 0,
    prepare(run) {
      const requests = run.items.map((item) => ({
        message: item.payload,
        tweak: run.tweakOf(item),
        taproot: item.taproot,
      }));
      return signFrost({ ...run.options, suite, requests });
    },
  };
}
