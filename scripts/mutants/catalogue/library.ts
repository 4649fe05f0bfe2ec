import { never, omit, remove, replace, together, type Catalogue } from '../mutant.js';

export const library: Catalogue = {
  'An envelope is signed by its sender': [
    never('!ed25519.verify(signature, digest, publicKey.subarray(0, KEY_LENGTH), { zip215: false })'),
  ],
  'That signature binds the run': [omit(' this.#runId,', "'envelope/signature', this.#runId,")],
  'An envelope is meant for us': [never('to !== EVERYONE && to !== this.#self')],
  "A message's key binds both parties": [remove(', ...parties')],
  'That key is new for each message': [replace('x25519.keygen()', 'x25519.keygen(this.#secretKey)')],
  'An identity is not of small order': [
    remove('x25519.getSharedSecret(new Uint8Array(KEY_LENGTH), publicKey.subarray(KEY_LENGTH));'),
    replace('nobleGroups.ed25519.decode(publicKey.subarray(0, KEY_LENGTH)) !== undefined', 'true'),
  ],
  'No two runs share an OT session': [
    together(
      remove('this.#otSessions.delete(peer);'),
      replace('spare?.destroy();', 'if (spare !== kept) spare?.destroy();'),
    ),
  ],
  'No OT session outlives a failed run': [
    replace(
      'for (const otSession of otSessions.values()) otSession.destroy();',
      'for (const [peer, otSession] of otSessions) if (otSession.ready) idleOtSessions.giveBack(peer, otSession);',
    ),
  ],
  'An idle OT session is used only if both ends hold it': [
    remove('equalBytes(idOf(one, other), idOf(other, one)) && '),
  ],
  'Two parties use the highest version that both have': [replace('isMarked ?', 'false ?')],
  'An OT message comes in its turn': [never('answers.length !== (round < roundCount - 1 ? messages.length : 0)')],
  'A replay cannot get its author blamed': [replace('random(GREETING_LENGTH', 'new Uint8Array(GREETING_LENGTH')],
  'A label is hashed with the key before it': [
    replace('labelTweak(group, key, ofPath, label)', 'labelTweak(group, key, 0n, label)'),
  ],
  'A misspelt step is refused': [
    never('isWithinOneEdit(letters, step.toLowerCase())'),
    never('otherNames.includes(letters)'),
  ],
};
