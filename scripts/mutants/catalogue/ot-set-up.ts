import { never, omit, remove, replace, type Catalogue } from '../mutant.js';

const PROOF = "'ot/base-proof', direction, group.encode(offer), group.encode(commitment)";
const ZERO_ENTRY = 'at(challenges, i).every((byte) => byte === 0)';

export const otSetUp: Catalogue = {
  'Both ends hold the same session parameters, before any blame': [
    never('!equalBytes(hello.parametersHash, parametersHash)'),
  ],
  'The session parameters bind the version': [remove('...(version === 1 ? [] : [version]),')],
  'A set-up message comes in its turn': [never('message.first !== this.#next.round - 1')],
  "The seed's opening matches its commitment": [never('!equalBytes(commit(peerId, opening.share), hello.commitment)')],
  'That commitment binds its sender': [omit(' member,', 'parametersHash, member, share')],
  "Either end alone makes the OT session's id fresh": [remove(', ...inOrder(commitment, hello.commitment)')],
  'The base-OT sender knows its key': [never('!group.equals(group.base(proof), expected)')],
  'That proof binds the OT session and the direction': [omit(' direction,', PROOF)],
  'That proof binds the key and its own nonce': [
    omit(' group.encode(offer),', PROOF),
    omit(', group.encode(commitment)', PROOF),
  ],
  "A choice is not the base-OT sender's point": [never('group.equals(choice, offer)')],
  'A repeated choice gives other seeds': [omit(' littleEndian(i),', 'direction, littleEndian(i), group.encode(offer)')],
  'The base-OT receiver knows one seed of each pair': [never('!equalBytes(responses, zeroDigests)')],
  'No entry of the challenge is zero': [
    never(ZERO_ENTRY),
    replace(ZERO_ENTRY, `setting.version > 1 && ${ZERO_ENTRY}`),
    replace(ZERO_ENTRY, `i < BASE_OTS - 1 && ${ZERO_ENTRY}`),
  ],
  'In version 2, each digest binds its side': [replace('bitAt(sides, i)', '0')],
  'The base-OT sender opens its challenge': [never('!equalBytes(opened, challenges)')],
  'The opening holds our seeds': [never('!equalBytes(chosenOpenings, openings)')],
};
