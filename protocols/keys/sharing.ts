// One protocol for key generation, resharing, refresh and recovery. docs/protocols.md gives its steps.
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import { ProtocolFailure } from '../failure.js';
import { SCALAR_LENGTH, type Group, type Point, type Scalar } from '../groups/group.js';
import { HASH_LENGTH, taggedHash } from '../hash.js';
import { entryOf, type MemberId } from '../members.js';
import type { Random } from '../random.js';
import { Cheat, checkEach, requireEmpty } from '../rounds/protocol.js';
import type { Outbox, Protocol, Received, Rounds } from '../rounds/protocol.js';
import { encodeMembers } from '../run-id.js';
import { Secret } from '../secret.js';
import { readAll, type Reader } from '../wire.js';
import { roundsWithWorkspace, type Workspace } from '../workspace.js';
import { deal, openingLength, readDealing, type Dealing, type DealingContext, type OwnDealing } from './dealing.js';
import { KeyShare } from './key-share.js';
import { evaluate, evaluatePoints, lagrangeWeight } from './polynomial.js';
import {
  encodePublicPackage,
  MAX_PACKAGE_LENGTH,
  packageDigest,
  packagePoint,
  readPublicPackage,
  type PublicPackage,
} from './public-package.js';

export interface Sharing extends DealingContext {
  self: MemberId;
  /** Both lists are in order of id. */
  dealers: readonly MemberId[];
  members: readonly MemberId[];
  random: Random;
  /** The constant of our polynomial, if we are a dealer. */
  secret?: (secrets: Workspace, parameters: Uint8Array) => Secret;
  /** Set when resharing. */
  previousDigest?: Uint8Array;
  /** Set when resharing, if we are a dealer. */
  previous?: PublicPackage;
}

interface Run extends Sharing {
  parameters: Uint8Array;
  secrets: Workspace;
}

/** What one dealer gave us. */
interface Contribution {
  dealing: Dealing;
  /** Its polynomial at our id, or zero if we are leaving. */
  share: Scalar;
  previous?: PublicPackage;
}

const NOTHING = new Uint8Array(0);

export function sharingProtocol(sharing: Sharing): Protocol<KeyShare | undefined> {
  const { group, runId, self, dealers, members, threshold, previousDigest = NOTHING } = sharing;
  const roles = [encodeMembers(dealers), encodeMembers(members)];
  const parameters = taggedHash('keygen/terms', runId, group.curve, threshold, previousDigest, ...roles);
  return {
    runId,
    self,
    members: [...new Set([...dealers, ...members])],
    parameters,
    roundCount: 3,
    maxPayloadLength: openingLength(sharing) + MAX_PACKAGE_LENGTH + SCALAR_LENGTH,
    run: () => roundsWithWorkspace(group, (secrets) => shareKey({ ...sharing, parameters, secrets })),
  };
}

function* shareKey(sharing: Run): Rounds<KeyShare | undefined> {
  const { group, self, dealers, members, random, secret, previous, parameters, secrets } = sharing;
  const own = secret && deal(sharing, self, secret(secrets, parameters), random);

  // Round 1: dealers commit, so that none can choose its polynomial after seeing the others.
  const commitments = checkEach(yield { broadcast: own?.commitment }, ({ broadcast, direct }, peer) => {
    requireEmpty(direct);
    return readAll(broadcast, (reader) => reader.bytes(dealers.includes(peer) ? HASH_LENGTH : 0));
  });

  // Round 2: dealers open, and hand out the shares.
  const received = checkEach(yield own ? openingMessages(sharing, own) : {}, (message, peer) =>
    dealers.includes(peer) ? checkDealer(sharing, peer, entryOf(commitments, peer), message) : requireSilence(message),
  );
  if (own) received.set(self, { dealing: own, share: secrets.keep(evaluate(group, own.polynomial, self)), previous });
  const contributions = dealers.flatMap((dealer) => received.get(dealer) ?? []);
  const publicPackage = combine(sharing, contributions);

  // Round 3 is empty. Its echo shows that everyone saw the same openings, and its arrival that everyone's share is good.
  checkEach(yield {}, requireSilence);

  if (!members.includes(self)) return undefined;
  const shares = contributions.map(({ share }) => share);
  return new KeyShare(self, Secret.copyOf(secrets.sum(shares).expose()), publicPackage);
}

function openingMessages({ group, self, members, previous, secrets }: Run, own: OwnDealing): Outbox {
  const shareFor = (member: MemberId): Uint8Array =>
    secrets.encode(secrets.keep(evaluate(group, own.polynomial, member))).expose();
  return {
    broadcast: concatBytes(own.opening, previous ? encodePublicPackage(previous) : NOTHING),
    direct: new Map(members.filter((member) => member !== self).map((member) => [member, shareFor(member)])),
  };
}

function requireSilence({ broadcast, direct }: Received): undefined {
  requireEmpty(broadcast);
  requireEmpty(direct);
}

function checkDealer(sharing: Run, dealer: MemberId, commitment: Uint8Array, message: Received): Contribution {
  const { group, self, dealers, members, previousDigest, secrets } = sharing;
  const { dealing, previous } = readAll(message.broadcast, (reader) => ({
    dealing: readDealing(sharing, dealer, commitment, reader),
    previous: previousDigest && readPreviousPackage(group, previousDigest, reader),
  }));

  if (previous) {
    const publicShare = previous.publicShares.get(dealer);
    if (!publicShare) throw new Cheat('dealt without holding an old share');
    const weighted = group.multiplyPublic(packagePoint(group, publicShare), lagrangeWeight(group, dealers, dealer));
    if (!group.equals(dealing.constantPoint, weighted)) throw new Cheat('dealt something other than its old share');
  }

  if (!members.includes(self)) {
    requireEmpty(message.direct);
    return { dealing, share: 0n, previous };
  }
  const share = readAll(message.direct, (reader) => secrets.read(reader));
  if (!group.equals(group.base(share), evaluatePoints(group, dealing.points, self))) {
    throw new Cheat('sent a share that is not on its polynomial');
  }
  return { dealing, share, previous };
}

function readPreviousPackage(group: Group, digest: Uint8Array, reader: Reader): PublicPackage {
  const previous = readPublicPackage(reader, { [group.curve]: group });
  if (!equalBytes(packageDigest(previous), digest)) throw new Cheat('sent a false old public package');
  return previous;
}

/** The public package of the sum of the dealers' polynomials. */
function combine(sharing: Sharing, contributions: readonly Contribution[]): PublicPackage {
  const { group, runId, members, threshold } = sharing;
  const dealings = contributions.map(({ dealing }) => dealing);
  const coefficient = (degree: number): Point => group.sum(dealings.flatMap(({ points }) => points[degree] ?? []));
  const coefficients = Array.from({ length: threshold }, (_, degree) => coefficient(degree));
  const publicKey = group.encode(coefficient(0));

  const previous = contributions[0]?.previous;
  if (previous && !equalBytes(publicKey, previous.publicKey)) {
    throw new ProtocolFailure({ code: 'bad-result', round: 2, reason: 'too few dealers took part to keep the key' });
  }
  const committed = dealings.map((dealing) => dealing.committed);
  return {
    curve: group.curve,
    threshold,
    publicKey,
    chainCode: previous?.chainCode ?? taggedHash('keygen/chain-code', runId, ...committed),
    publicShares: new Map(members.map((id) => [id, group.encode(evaluatePoints(group, coefficients, id))])),
  };
}
