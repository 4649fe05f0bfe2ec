import { never, omit, remove, replace, type Catalogue } from '../mutant.js';

const COMMITMENT = "'keygen/commitment', runId, dealer,";
const PROOF = "'keygen/proof', runId, dealer, committed, group.encode(noncePoint)";
const PARAMETERS = 'group.curve, threshold, previousDigest, ...roles';

export const keys: Catalogue = {
  'All hold the same threshold, old package and roles': [
    omit(' threshold,', PARAMETERS),
    omit(' previousDigest,', PARAMETERS),
    omit(', ...roles', PARAMETERS),
  ],
  'The opening matches the commitment': [never('!equalBytes(commit(context, dealer, committed), commitment)')],
  'The commitment binds its dealer': [omit(' dealer,', COMMITMENT)],
  'The commitment binds the run': [omit(' runId,', COMMITMENT)],
  'The dealer knows its constant': [
    never(
      '!group.equals(group.base(response), group.sum([noncePoint, group.multiplyPublic(constantPoint, challenge)]))',
    ),
  ],
  'The proof binds the run': [omit(' runId,', PROOF)],
  'The proof binds the dealer': [omit(' dealer,', PROOF)],
  'The proof binds the polynomial and its own nonce': [
    omit(' committed,', PROOF),
    omit(', group.encode(noncePoint)', PROOF),
  ],
  'The degree is at most t − 1': [
    replace(
      'readPreviousPackage(group, previousDigest, reader),',
      'readPreviousPackage(group, previousDigest, reader), rest: reader.bytes(reader.remaining),',
    ),
  ],
  'The degree is at least t − 1': [
    // A point that is refused is read as the identity.
    replace("if (!point) throw new MalformedError('it holds an invalid point');", 'if (!point) return group.sum([]);'),
  ],
  'Our share is on the polynomial': [
    never('!group.equals(group.base(share), evaluatePoints(group, dealing.points, self))'),
  ],
  'Nobody finishes unless every share was good': [remove('checkEach(yield {}, requireSilence);')],
  'The old package has the trusted digest': [never('!equalBytes(packageDigest(previous), digest)')],
  'A dealer is an old holder': [replace('if (previous) {', 'if (previous?.publicShares.has(dealer)) {')],
  'Its constant is λᵢ times its old share': [never('!group.equals(dealing.constantPoint, weighted)')],
  'The key is unchanged': [never('!equalBytes(publicKey, previous.publicKey)')],
  'A dealer starts only with a share of the trusted package': [
    never('!equalBytes(packageDigest(share.publicPackage), previousDigest)'),
  ],
  'A stored share matches its public part': [never('!equalBytes(group.encode(point), publicShare)')],
  'That public part matches its digest': [
    replace('!equalBytes(reader.bytes(HASH_LENGTH), packageDigest(publicPackage))', '!reader.bytes(HASH_LENGTH)'),
  ],
};
