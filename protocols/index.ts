/** `quorumsig/protocols`: threshold keys and signatures over any transport. docs/library.md is its manual. */
export { ProtocolFailure, type FailureCode } from './failure.js';
export type { Curve } from './groups/group.js';
export type { Derivation } from './library/derivation.js';
export { createIdentity, type EnvelopeOptions, type Identity } from './library/envelope.js';
export { generateKey, refreshKey, reshareKey, splitKey } from './library/keys.js';
export type { Party, PartyOptions } from './library/party.js';
export type { Digest, Message } from './library/payload.js';
export { restoreKeyShare, type KeyShare } from './library/share.js';
export { signEcdsa, signFrost, verifyFrost, type EcdsaSignature, type SignOptions } from './library/sign.js';
