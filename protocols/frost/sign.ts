// FROST (RFC 9591) without a coordinator: every signer hears every other, and aggregates for itself.
import { ProtocolFailure } from '../failure.js';
import { taggedHash } from '../hash.js';
import type { Hedge } from '../hedge.js';
import { lagrangeWeight } from '../keys/polynomial.js';
import { packageDigest, packagePoint } from '../keys/public-package.js';
import { entryOf, type MemberId } from '../members.js';
import { Cheat, checkEach, requireEmpty, type Inbox, type Protocol, type Rounds } from '../rounds/protocol.js';
import { checkSigning, column, itemAt, signingHedge, type SigningOptions } from '../signing.js';
import { readAll, Writer, type Reader } from '../wire.js';
import { roundsWithWorkspace } from '../workspace.js';
import { aggregate, drawNonces, isValidShare, respond, type Committee, type Response, type Task } from './signer.js';
import { deriveSigningKey, type KeyDerivation } from './signing-key.js';
import { SUITES, type SuiteName } from './suites.js';

export interface FrostRequest extends KeyDerivation {
  message: Uint8Array;
}

export interface FrostOptions extends SigningOptions<FrostRequest> {
  suite: SuiteName;
}

/** Every signer ends with every signature, verified and in the order of the requests. */
export function signFrost(options: FrostOptions): Protocol<Uint8Array[]> {
  const { group, runId, share, requests } = options;
  const suite = SUITES[options.suite];
  if (suite.curve !== group.curve) throw new RangeError(`${options.suite} needs ${suite.curve}, not ${group.curve}.`);
  const signers = checkSigning(options);
  const committee = { group, suite, share, signers, weight: lagrangeWeight(group, signers, share.id) };
  const root = packagePoint(group, share.publicPackage.publicKey);
  const tasks = requests.map((request) => ({
    key: deriveSigningKey(group, suite, root, request),
    message: request.message,
  }));

  const subject = tasks.flatMap(({ key, message }) => [String(key.sign), group.encode(key.point), message]);
  const parameters = taggedHash('frost/terms', runId, options.suite, packageDigest(share.publicPackage), ...subject);
  return {
    runId,
    self: share.id,
    members: signers,
    parameters,
    roundCount: 2,
    maxPayloadLength: requests.length * 2 * group.pointLength,
    run: () =>
      roundsWithWorkspace(group, (secrets) =>
        sign({ ...committee, secrets }, tasks, signingHedge(secrets, { ...options, parameters })),
      ),
  };
}

function* sign(committee: Committee, tasks: readonly Task[], hedge: Hedge): Rounds<Uint8Array[]> {
  const { group, share, secrets } = committee;
  const readEach = <T>(inbox: Inbox, readItem: (reader: Reader) => T): Map<MemberId, T[]> =>
    checkEach(inbox, ({ broadcast, direct }) => {
      requireEmpty(direct);
      return readAll(broadcast, (reader) => reader.list(tasks.length, () => readItem(reader)));
    });

  // Round 1: commit to two fresh nonces for each request. They live in this generator alone, which never goes back.
  // The RFC's own hedge leaves out the run, so the random bytes that go into it are hedged first.
  const nonces = tasks.map((task, index) => drawNonces(committee, task, (nonce) => hedge.bytes(nonce, index)));
  const first = new Writer();
  for (const { commitment } of nonces) first.point(group, commitment.hiding).point(group, commitment.binding);
  const commitments = readEach(yield { broadcast: first.finish() }, (reader) => ({
    hiding: reader.point(group),
    binding: reader.point(group),
  }));
  commitments.set(
    share.id,
    nonces.map(({ commitment }) => commitment),
  );

  // Round 2: publish our share of each signature.
  const responses = tasks.map((task, index) => {
    const forTask = new Map([...commitments].map(([signer, batch]) => [signer, itemAt(batch, index)]));
    return respond(committee, task, itemAt(nonces, index), forTask);
  });
  secrets.wipe();
  const second = new Writer();
  for (const { signatureShare } of responses) second.scalar(group, signatureShare);
  const inbox = yield { broadcast: second.finish() };
  const shares = readEach(inbox, (reader) => reader.scalar(group));

  return responses.map(
    (response, index) =>
      aggregate(committee, response, column(shares, index)) ??
      blame(committee, response, inbox, (signer) => itemAt(entryOf(shares, signer), index)),
  );
}

/** The echo has shown that all saw the same commitments, so a share that fails against them is its sender's fault. */
function blame(committee: Committee, response: Response, inbox: Inbox, shareOf: (signer: MemberId) => bigint): never {
  checkEach(inbox, (_, signer) => {
    if (!isValidShare(committee, response, signer, shareOf(signer))) throw new Cheat('sent a wrong signature share');
  });
  const reason = 'the signature does not verify although every peer is right, so our own share is damaged';
  throw new ProtocolFailure({ code: 'bad-result', round: inbox.round, reason });
}
