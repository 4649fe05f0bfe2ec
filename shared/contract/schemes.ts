// The table of schemes. Each runtime has its own tables of what to do for a scheme, a curve and a protocol. All are
// records over the types below, so a new row here fails to compile wherever it needs work.

/** `Secp256k1` is ECDSA, as `v1.signer` names it. `Bip340` is Schnorr on the same curve. Only append: positions are stored. */
export const SCHEME_TABLE = {
  Secp256k1: { curve: 'secp256k1', protocol: 'ecdsa' },
  Ed25519: { curve: 'ed25519', protocol: 'frost' },
  Bip340: { curve: 'secp256k1', protocol: 'frost' },
} as const;

export type DomainScheme = keyof typeof SCHEME_TABLE;
export type CurveName = (typeof SCHEME_TABLE)[DomainScheme]['curve'];
export type ProtocolName = (typeof SCHEME_TABLE)[DomainScheme]['protocol'];

export const DOMAIN_SCHEMES = Object.keys(SCHEME_TABLE) as readonly DomainScheme[];
