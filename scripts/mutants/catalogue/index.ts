import type { Project } from '../plan.js';
import { correlations } from './correlations.js';
import { ecdsa } from './ecdsa.js';
import { everyProtocol } from './every-protocol.js';
import { frost } from './frost.js';
import { keys } from './keys.js';
import { library } from './library.js';
import { linkSetUp } from './link-set-up.js';
import { node } from './node.js';
import { secrets } from './secrets.js';

/** One for each section of the table. */
export const catalogues = [everyProtocol, secrets, keys, linkSetUp, correlations, ecdsa, frost, library, node];

export const honestRuns: Project['honestRuns'] = {
  'node/protocols/': { file: 'node/protocols/keys/sharing.test.ts', name: 'generates a key, and hands it to' },
  'node/protocols/run-id.ts': { file: 'node/protocols/encoding.test.ts', name: 'the same run has the same id' },
  'node/protocols/signing.ts': { file: 'node/protocols/ecdsa/sign.test.ts', name: 'sign a batch on' },
  'node/protocols/rounds/': { file: 'node/protocols/rounds/party.test.ts', name: 'messages may come in any order' },
  'node/protocols/keys/key-share.ts': { file: 'node/protocols/keys/key-share.test.ts', name: 'is read back' },
  'node/protocols/ot/': { file: 'node/protocols/ot/link.test.ts', name: 'batches cross in both directions' },
  // The compiled kernel has the sizes built in.
  'node/protocols/ot/parameters.ts': { file: 'node/protocols/ot/correlation.test.ts', name: 'on the reference kernel' },
  'node/protocols/ecdsa/': { file: 'node/protocols/ecdsa/sign.test.ts', name: 'sign a batch on' },
  // The other tests of honest signers require a low s.
  'node/protocols/ecdsa/signature.ts': { file: 'node/protocols/ecdsa/sign.test.ts', name: 'that OpenSSL accepts' },
  'node/protocols/frost/': { file: 'node/protocols/frost/sign.test.ts', name: 'OpenSSL accepts Ed25519' },
  'node/protocols/library/': { file: 'node/protocols/library/linked-ecdsa.test.ts', name: 'honest signers sign twice' },
  'node/protocols/library/envelope.ts': {
    file: 'node/protocols/library/envelope.test.ts',
    name: 'opens, and is hidden',
  },
  'node/protocols/library/derivation.ts': {
    file: 'node/protocols/library/derivation.test.ts',
    name: 'picks the key that signs',
  },
  'node/': { file: 'sandbox-tests/simulation/routing.test.ts', name: 'a healthy network shares the work' },
  'node/keys/': { file: 'node/keys/key-ring.test.ts', name: 'after it is saved, and after it is loaded' },
  'node/correlations/': { file: 'node/correlations/supply.test.ts', name: 'serves a run that came before set-up' },
};
