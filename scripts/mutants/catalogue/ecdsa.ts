import { never, omit, remove, replace, together, type Catalogue } from '../mutant.js';

const REQUEST = '[digest, group.scalars.toBytes(tweak)]';
const ZERO_SHARE = 'runId, this.#seed, parameters, request';
const PRODUCT = '!group.equals(group.multiply(input, beta), group.sum([bigGamma, group.base(d)]))';

export const ecdsa: Catalogue = {
  'No nonce is opened unless all hold the same requests': [omit('digest, ', REQUEST), replace(REQUEST, '[digest]')],
  'All hold the same sharing of the key': [remove(' packageDigest(share.publicPackage),')],
  'xᵢ is masked for each run and request': [replace(ZERO_SHARE, 'this.#seed, request'), omit(', request', ZERO_SHARE)],
  "That mask depends on the OT session's secret seed": [omit(' this.#seed,', ZERO_SHARE)],
  'A named correlation is unused': [
    // The OT session remembers what each name gave, and gives a copy of it again.
    replace(
      'this.#otSession.takeAsSender(name, this.#asReceiver.length)',
      `(this.#otSession[String(name)] ??= this.#otSession.takeAsSender(name, this.#asReceiver.length)).map((half) =>
        Object.fromEntries(Object.entries(half).map(([field, value]) => [field, this.#secrets.add(value, 0n)])))`,
    ),
  ],
  'It was made': [never('first + count > this.#asSender.made')],
  'Rⱼ matches its commitment': [never('!equalBytes(commit(run, peer, committed), commitment)')],
  'That commitment binds its signer and the run': [
    omit(' signer,', "'ecdsa/commitment', runId, signer,"),
    omit(' runId,', "'ecdsa/commitment', runId,"),
  ],
  'β·Rⱼ − Γ₁ = d₁·G': [together(replace('b1, noncePoint)', 'b1, undefined)'), replace(PRODUCT, `input && ${PRODUCT}`))],
  'β·Xⱼ − Γ₂ = d₂·G': [
    together(replace('b2, secretPoint)', 'b2, undefined)'), replace(PRODUCT, `input && ${PRODUCT}`)),
  ],
  'A failure of those destroys the OT session': [remove('this.#otSession.destroy();')],
  'Σ Xⱼ = K': [never('!group.equals(group.sum(everyone.map(({ secretPoint }) => secretPoint)), slot.key)')],
  "Everyone's R is ours": [
    replace('!equalBytes(reader.bytes(group.pointLength), group.encode(bigR))', '!reader.bytes(group.pointLength)'),
  ],
  'r and s are not zero': [never('r === 0n'), replace('scalars.isValidNot0(s)', 'scalars.isValid(s)')],
  's·R = z·G + r·K': [
    never('!holds'),
    // What an ordinary verifier checks: −s passes too.
    replace(
      '!holds',
      '![s, scalars.neg(s)].some((either) => group.equals(group.multiplyPublic(bigR, either), group.sum([group.base(hash), group.multiplyPublic(key, r)])))',
    ),
  ],
  's is low, with its recovery id': [
    never('s > scalars.ORDER / 2n'),
    replace('isHigh ? group.negate(bigR) : bigR', 'bigR'),
  ],
};
