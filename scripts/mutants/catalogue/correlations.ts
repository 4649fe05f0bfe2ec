import { never, omit, remove, replace, together, type Catalogue, type Mutant } from '../mutant.js';

/** Changes a hash at the sender and at the receiver alike, since honest ends would otherwise disagree. */
const atBothEnds = (part: string, sender: string, receiver: string): Mutant =>
  together(omit(part, sender), omit(part, receiver));

const THETA = ['challengeKey, checkChoices, checkDigest, masked);', '...transcript, masked);'] as const;
const GADGET = [
  'thetaKey, eta, mu), VECTOR_BYTES);\n    const sums',
  'thetaKey, eta, mu), VECTOR_BYTES);\n    const [beta',
] as const;

export const correlations: Catalogue = {
  '696 OTs, and 136 for the check': [
    replace('PAYLOAD_ROWS = 696', 'PAYLOAD_ROWS = 416'),
    replace('CHECK_ROWS = 136', 'CHECK_ROWS = 128'),
  ],
  'A batch holds 1 to 16 correlations': [never('count < 1'), never('count > MAX_BATCH')],
  'Every column hides the same w': [never('!equalBytes(H.checkRows(kernel, context, checkRows), checkDigest)')],
  'Q and η are below q': [never('!kernel.areScalars(masked)'), never('!kernel.areScalars(eta)')],
  'Every row holds the same α': [never('!equalBytes(H.mu(kernel, context, projection), mu)')],
  'X binds U': [
    atBothEnds(
      ', corrections',
      'context, corrections);\n    const checkRows',
      'context, corrections);\n    const challenge ',
    ),
  ],
  'θ binds the whole request, and Q': [
    atBothEnds(', masked', ...THETA),
    together(omit('challengeKey, ', THETA[0]), replace(THETA[1], '...transcript.slice(1), masked);')),
  ],
  'g binds both whole messages': [atBothEnds('thetaKey, ', ...GADGET), atBothEnds(', eta, mu', ...GADGET)],
  'The pads bind the context': [
    atBothEnds(', context', 'H.padKey(kernel, context);', 'H.padKey(kernel, context), rows'),
  ],
  'A counter is answered once, in order': [replace('first !== this.#next.answer', 'first > this.#next.answer')],
  'The context binds the counter': [remove(', littleEndian(counter)')],
  'A reply is the one that is due': [never('first !== this.#next.reply'), replace('count !== batch?.length', '!batch')],
  'One failure destroys the base OTs': [remove('this.destroy();')],
  'It destroys the pool': [omit('this.destroy();', 'this.destroy();\n      throw asOtFailure(error);')],
  "In a node it ends the OT session's runs, before anything is sent": [
    remove('this.close();'),
    omit('this.#requireOpen();', 'this.#requireOpen();\n        const correlations = reserved;'),
    // The failure is seen one step after the result of a later command.
    replace('this.#apply(command, effects),\n', 'this.#apply(command, effects)).catch(\n'),
  ],
  "A failed check in signing ends the node's OT session too": [
    replace('destroy: () => this.#fail(', 'destroy: () => void ('),
  ],
  'A half leaves the pool when it is taken': [remove('this.#halves.delete(first + index);')],
  'A name belongs to this OT session': [
    never('!equalBytes(name.subarray(0, SESSION_PREFIX_BYTES), this.#sessionPrefix)'),
  ],
  'Halves that are never named are erased': [remove('this.#asSender.eraseBelow(this.#asSender.made - SENDER_WINDOW);')],
  "A run's reservation is given once": [remove('reserved = undefined;')],
  'A peer has at most two batches open': [replace('request: MAX_OPEN_BATCHES,', 'request: MAX_OPEN_BATCHES + 1,')],
  'A peer sends no reply unasked': [replace('reply: 0 }', 'reply: 1 }')],
  'A peer that only asks is slowed': [never('waitMs > 0')],
};
