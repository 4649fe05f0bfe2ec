/**
 * Random base OTs by Verified Simplest OT (DKLs18, Protocol 7). The *base-OT sender* ends with both seeds of each pair,
 * and becomes the receiver of correlations. The *base-OT receiver* ends with one seed of each pair, picked by the bits
 * of Δ, and becomes their sender.
 *
 * Each role is straight-line code that yields what it sends and is resumed with what it receives. Its caller wipes
 * the seeds that it ends with, or calls `return` to give up on it.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import type { Group, Point } from '../groups/group.js';
import { hashToScalar } from '../hash.js';
import type { Random } from '../random.js';
import { Secret, wipeableCopy } from '../secret.js';
import { readAll, Writer } from '../wire.js';
import { roundsWithWorkspace, type Workspace } from '../workspace.js';
import { bitAt, entry, listOf, select, xor } from './bits.js';
import type { Kernel } from './kernel.js';
import { blame } from './ot-failure.js';
import { H, littleEndian } from './oracles.js';
import { BASE_OTS, DIGEST_BYTES, ROW_BYTES, SEED_BYTES } from './parameters.js';
import type { OtVersion } from './version.js';

export interface BaseOtSetting {
  group: Group;
  kernel: Kernel;
  random: Random;
  /** Names the OT session and the direction, and never repeats. */
  direction: Uint8Array;
  version: OtVersion;
}

export interface ReceiverSeeds {
  zeroSeeds: Uint8Array;
  oneSeeds: Uint8Array;
}

export interface SenderSeeds {
  delta: Uint8Array;
  chosenSeeds: Uint8Array;
}

type Role<Seeds> = Generator<Uint8Array, Seeds, Uint8Array>;

const DIGESTS_BYTES = BASE_OTS * DIGEST_BYTES;
const ZERO_SIDES = new Uint8Array(ROW_BYTES);
const ONE_SIDES = new Uint8Array(ROW_BYTES).fill(0xff);

const eachOt = (digestOf: (i: number) => Uint8Array): Uint8Array => listOf(BASE_OTS, DIGEST_BYTES, digestOf);

function proofChallenge({ group, direction }: BaseOtSetting, offer: Point, commitment: Point): bigint {
  return hashToScalar(group, 'ot/base-proof', direction, group.encode(offer), group.encode(commitment));
}

/** ρ. It binds the OT's position and both of its messages, so that no two OTs share a seed. */
function seedOf(setting: BaseOtSetting, i: number, offer: Point, choice: Uint8Array, shared: Point): Uint8Array {
  const { group, kernel, direction } = setting;
  return H.baseSeed(kernel, direction, littleEndian(i), group.encode(offer), choice, group.encode(shared));
}

/** H(ρ) for each seed. */
function openingsOf({ kernel, direction }: BaseOtSetting, seeds: Uint8Array): Uint8Array {
  return eachOt((i) => H.baseOpening(kernel, direction, littleEndian(i), entry(seeds, SEED_BYTES, i)));
}

/**
 * H(side, H(ρ)) for each opening. Bit i of `sides` may be secret, so it is hashed and never branched on. With the side
 * in the hash, no two openings give a ξᵢ of zero. Version 1 leaves the side out.
 */
function digestsOf({ kernel, direction, version }: BaseOtSetting, openings: Uint8Array, sides: Uint8Array): Uint8Array {
  return eachOt((i) => {
    const fields = [direction, littleEndian(i), entry(openings, DIGEST_BYTES, i)];
    if (version === 1) return H.baseDigest(kernel, ...fields);
    return H.sidedDigest(kernel, ...fields, Uint8Array.of(bitAt(sides, i)));
  });
}

export function offerSeeds(setting: BaseOtSetting): Role<ReceiverSeeds> {
  return roundsWithWorkspace(setting.group, (secrets) => baseOtSender(setting, secrets));
}

export function chooseSeeds(setting: BaseOtSetting, offerMessage: Uint8Array): Role<SenderSeeds> {
  return roundsWithWorkspace(setting.group, (secrets) => baseOtReceiver(setting, secrets, offerMessage));
}

function* baseOtSender(setting: BaseOtSetting, secrets: Workspace): Role<ReceiverSeeds> {
  const { group, random } = setting;

  // Send B = b·G, with a Schnorr proof of b.
  const [secret, nonce] = [secrets.random(random), secrets.random(random)];
  const [offer, commitment] = [group.base(secret), group.base(nonce)];
  const proof = secrets.reveal(secrets.mulAdd(proofChallenge(setting, offer, commitment), secret, nonce));
  const choiceMessage = yield new Writer().point(group, offer).point(group, commitment).scalar(group, proof).finish();

  // ρ⁰ = H(b·A) and ρ¹ = H(b·(A − B)).
  const choices = readAll(choiceMessage, (reader) => reader.list(BASE_OTS, () => reader.point(group)));
  const shift = group.negate(group.multiply(offer, secret));
  const zeroSeeds = secrets.keep(new Secret(BASE_OTS * SEED_BYTES)).expose();
  const oneSeeds = secrets.keep(new Secret(BASE_OTS * SEED_BYTES)).expose();
  choices.forEach((choice, i) => {
    if (group.equals(choice, offer)) blame('sent our own base OT point back');
    const shared = group.multiply(choice, secret);
    const encoded = group.encode(choice);
    zeroSeeds.set(seedOf(setting, i, offer, encoded, shared), i * SEED_BYTES);
    oneSeeds.set(seedOf(setting, i, offer, encoded, group.sum([shared, shift])), i * SEED_BYTES);
  });

  // Send ξ = H(0, H(ρ⁰)) ⊕ H(1, H(ρ¹)). Only a peer that knows one of the seeds can answer with H(0, H(ρ⁰)).
  const [zeroOpenings, oneOpenings] = [openingsOf(setting, zeroSeeds), openingsOf(setting, oneSeeds)];
  const zeroDigests = digestsOf(setting, zeroOpenings, ZERO_SIDES);
  const responses = yield xor(zeroDigests, digestsOf(setting, oneOpenings, ONE_SIDES));
  if (!equalBytes(responses, zeroDigests)) blame('failed the base OT challenge');

  // Open ξ. Nothing answers this message.
  yield concatBytes(zeroOpenings, oneOpenings);
  return { zeroSeeds: wipeableCopy(zeroSeeds), oneSeeds: wipeableCopy(oneSeeds) };
}

function* baseOtReceiver(setting: BaseOtSetting, secrets: Workspace, offerMessage: Uint8Array): Role<SenderSeeds> {
  const { group, random } = setting;
  // Beside the messages, any list that follows our choices gives Δ away.
  const guarded = (bytes: Uint8Array): Uint8Array => secrets.keep(Secret.take(bytes)).expose();

  const { offer, commitment, proof } = readAll(offerMessage, (reader) => ({
    offer: reader.point(group),
    commitment: reader.point(group),
    proof: reader.scalar(group),
  }));
  const expected = group.sum([commitment, group.multiplyPublic(offer, proofChallenge(setting, offer, commitment))]);
  if (!group.equals(group.base(proof), expected)) blame('does not know its base OT key');

  // Send A = a·G + Δᵢ·B, and keep ρ = H(a·B). Both candidates are computed, so that the time does not tell Δᵢ.
  const delta = guarded(random(ROW_BYTES));
  const chosenSeeds = secrets.keep(new Secret(BASE_OTS * SEED_BYTES)).expose();
  const choices = listOf(BASE_OTS, group.pointLength, (i) => {
    const secret = secrets.random(random);
    const blind = group.base(secret);
    const choice = select(bitAt(delta, i), group.encode(blind), group.encode(group.sum([blind, offer])));
    chosenSeeds.set(seedOf(setting, i, offer, choice, group.multiply(offer, secret)), i * SEED_BYTES);
    return choice;
  });
  const challenges = readAll(yield choices, (reader) => new Uint8Array(reader.bytes(DIGESTS_BYTES)));

  // The answer to ξᵢ = 0 would be our own digest, which shows Δᵢ. In version 1, two equal openings would then pass
  // both checks below. A cheat can always claim that version, so this check is the one that guards Δ.
  const at = (list: Uint8Array, i: number): Uint8Array => entry(list, DIGEST_BYTES, i);
  for (let i = 0; i < BASE_OTS; i++) {
    if (at(challenges, i).every((byte) => byte === 0)) blame('put a zero entry in its base OT challenge');
  }

  // Answer with H(Δᵢ, H(ρ)) ⊕ Δᵢ·ξ.
  const openings = guarded(openingsOf(setting, chosenSeeds));
  const digests = guarded(digestsOf(setting, openings, delta));
  const openingMessage = yield eachOt((i) => xor(at(digests, i), at(challenges, i), bitAt(delta, i)));

  // A crooked ξ makes that answer reveal Δᵢ. Then the base-OT sender cannot open it, and Δ is never used.
  const { zero, one } = readAll(openingMessage, (reader) => ({
    zero: reader.bytes(DIGESTS_BYTES),
    one: reader.bytes(DIGESTS_BYTES),
  }));
  const opened = xor(digestsOf(setting, zero, ZERO_SIDES), digestsOf(setting, one, ONE_SIDES));
  if (!equalBytes(opened, challenges)) blame('could not open its base OT challenge');
  const chosenOpenings = guarded(eachOt((i) => select(bitAt(delta, i), at(zero, i), at(one, i))));
  if (!equalBytes(chosenOpenings, openings)) blame('opened base OT seeds that are not ours');

  return { delta: wipeableCopy(delta), chosenSeeds: wipeableCopy(chosenSeeds) };
}
