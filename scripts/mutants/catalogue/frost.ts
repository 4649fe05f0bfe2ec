import { never, omit, remove, replace, type Catalogue } from '../mutant.js';

const SUBJECT = 'group.encode(key.point), message]';

export const frost: Catalogue = {
  'No share is made unless all hold the same requests': [
    omit(', message', SUBJECT),
    omit('group.encode(key.point), ', SUBJECT),
  ],
  'All hold the same suite and sharing of the key': [
    remove(' options.suite,'),
    remove(' packageDigest(share.publicPackage),'),
  ],
  'Nonces are fresh': [remove("entropy('hiding'), "), remove("entropy('binding'), ")],
  "ρᵢ binds the message and everyone's commitments": [
    remove(' suite.hashMessage(message),'),
    remove(', suite.hashCommitments(list.finish())'),
  ],
  'The signature verifies': [replace('verifySchnorr(group, suite, key.point, message, signature)', 'true')],
  'A wrong share names its sender': [never('!isValidShare(committee, response, signer, shareOf(signer))')],
};
