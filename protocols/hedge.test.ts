// Every run here gets the same random bytes, as after a machine's snapshot is resumed.
import { bytesToHex } from '@noble/curves/utils.js';
import { describe, expect, test, vi } from 'vitest';
import { Pair } from './ecdsa/pair.js';
import { signEcdsa } from './ecdsa/sign.js';
import { signFrost } from './frost/sign.js';
import { deal } from './keys/dealing.js';
import { generateKey, reshareKey } from './keys/generate.js';
import { KeyShare } from './keys/key-share.js';
import { packageDigest } from './keys/public-package.js';
import { splitKey } from './keys/trusted-dealer.js';
import { decodeFrame } from './rounds/frame.js';
import { groups, runAll, seededRandom } from './testing/network.js';
import { secretFrom, valueOf } from './testing/secrets.js';
import { otSessionsAmong } from './testing/signers.js';
import { withWorkspace } from './workspace.js';

const group = groups.secp256k1;
const fresh = seededRandom('hedge');
const stuck = (length: number) => new Uint8Array(length).fill(7);
const shares = splitKey({ group, members: [1, 2, 3], threshold: 2, random: fresh });
const request = { digest: fresh(32), message: fresh(32), tweak: 0n };
const usual = {
  group,
  runId: fresh(32),
  signers: [1, 2],
  requests: [request, request],
  random: stuck,
  share: shares[0],
};

/** Each differs from the usual run in one thing. */
const RUNS = [
  {},
  { runId: fresh(32) },
  { signers: [1, 3] },
  { requests: [request, { ...request, digest: fresh(32), message: fresh(32) }] },
  { requests: [request, { ...request, tweak: 1n }] },
  { share: new KeyShare(1, secretFrom(5n), shares[0].publicPackage) },
  { random: fresh },
].map((change) => ({ ...usual, ...change }));

const expectDistinct = (values, count) => expect([values.length, new Set(values).size]).toEqual([count, count]);
const pieces = (bytes, length) => bytesToHex(bytes).match(new RegExp(`.{${2 * length}}`, 'g'));

function broadcastOf1(protocols, wanted): Uint8Array {
  let sent;
  const intercept = ({ from, data }) => {
    const { round, broadcast } = decodeFrame(data);
    if (from === 1 && round === wanted) sent = broadcast;
    return data;
  };
  runAll(protocols, { intercept });
  return sent;
}

describe('with a random source that repeats', () => {
  test("ECDSA's k, φ and salt differ with the run, the signers, the requests, the position and the share", (context) => {
    const { offer } = Pair.prototype;
    const offers = [];
    const spy = vi.spyOn(Pair.prototype, 'offer').mockImplementation(function (inputs) {
      offers.push({ values: inputs.flatMap(({ nonce, mask }) => [nonce, mask].map(valueOf)) });
      return offer.call(this, inputs);
    });
    context.onTestFinished(() => spy.mockRestore());
    const salts = RUNS.map((run) => {
      const otSessions = otSessionsAmong(run.signers, 2, fresh);
      const peer = { share: shares[run.signers[1] - 1], random: fresh };
      const protocols = [run, { ...run, ...peer }].map((one) =>
        signEcdsa({ ...one, otSessions: otSessions.get(one.share.id) }),
      );
      return bytesToHex(broadcastOf1(protocols, 2).subarray(0, 32));
    });
    expectDistinct(salts, RUNS.length);
    expectDistinct(
      offers.flatMap(({ values }) => values),
      2 * 4 * RUNS.length,
    );
  });

  test.each(['secp256k1', 'bip340'])("FROST's nonces differ in the same ways (%s)", (suite) => {
    const points = RUNS.flatMap((run) =>
      pieces(
        signFrost({ ...run, suite })
          .run()
          .next().value.broadcast,
        33,
      ),
    );
    expectDistinct(points, 4 * RUNS.length);
  });

  test.each(['generating', 'resharing'])(
    "a dealer's salt, polynomial and proof differ with the run when %s",
    (kind) => {
      const previousDigest = packageDigest(shares[0].publicPackage);
      const changes = [{}, { runId: fresh(32) }, { members: [1, 2, 4] }, { random: fresh }];
      const values = changes.flatMap((change) => {
        const run = { ...usual, members: [1, 2, 3], threshold: 3, dealers: [1, 2], previousDigest, ...change };
        const start = kind === 'generating' ? generateKey : reshareKey;
        const options = (self) => ({
          ...run,
          self,
          share: shares[self - 1],
          previousDigest: kind === 'generating' ? undefined : previousDigest,
        });
        const opening = broadcastOf1(
          run.members.map((self) => start(options(self))),
          2,
        );
        // A resharing's constant is given.
        const points = pieces(opening.subarray(32, 32 + 4 * 33), 33).slice(kind === 'generating' ? 0 : 1);
        return [bytesToHex(opening.subarray(0, 32)), ...points];
      });
      expectDistinct(values, changes.length * (kind === 'generating' ? 5 : 4));
    },
  );

  test('nobody can work out the polynomial of a dealer, or of a split key, without its constant', () => {
    const context = { group, runId: usual.runId, parameters: usual.runId, threshold: 2 };
    const slopes = [5n, 6n].flatMap((constant) => {
      const dealt = withWorkspace(group, (secrets) =>
        valueOf(deal({ ...context, secrets }, 1, secretFrom(constant), stuck).polynomial[1]),
      );
      const [first] = splitKey({ group, members: [1, 2], threshold: 2, random: stuck, secret: constant });
      return [dealt, group.scalars.sub(valueOf(KeyShare.secretOf(first)), constant)];
    });
    expectDistinct(slopes, 4);
  });
});
