import { TokenBucket } from '../../util/token-bucket.js';
import { randomUint32 } from '../../util/random-uint32.js';
import type { RandomBytes } from '../ports.js';
import type { Clock } from '../../../shared/clock.js';

const SUSPICION_HALF_LIFE_MS = 60_000;
/** Less than this is forgotten, so that peers with a good reputation share the work evenly. */
const NEGLIGIBLE = 0.2;
/** About three failures in a row. */
const DISTRUSTED = 3;
const CHEATING = 100;

const FIRST_HOLD_OFF_MS = 2000;
const LONGEST_HOLD_OFF_MS = 600_000;
const FIRST_HANG_UP_HOLD_OFF_MS = 1000;
/** Honest peers crash too. Waiting this long gains a cheat about as many tries as the longest hold-off allows it. */
const HANG_UPS_FORGOTTEN_MS = 3_600_000;

/** Each new link costs base OTs and a pool of correlations. An honest peer's back-off keeps it within this. */
export const MAX_LINKS_IN_A_BURST = 16;
const LINKS_PER_SECOND = 0.5;

/** Roughly, a count of recent failures. */
class Suspicion {
  readonly #clock: Clock;
  #level = 0;
  #setAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get level(): number {
    const faded = this.#level / 2 ** ((this.#clock.now() - this.#setAt) / SUSPICION_HALF_LIFE_MS);
    return faded < NEGLIGIBLE ? 0 : faded;
  }

  set level(level: number) {
    this.#level = level;
    this.#setAt = this.#clock.now();
  }
}

/** This node's own opinion of a peer. It orders committees and leaders, and never leaves the process. */
export class Reputation {
  readonly #clock: Clock;
  readonly #random: RandomBytes;
  readonly #links: TokenBucket;
  readonly #general: Suspicion;
  readonly #bySource = new Map<string, Suspicion>();
  #cheats = 0;
  #hangUps = { count: 0, lastAt: -Infinity };
  #holdOff = { until: -Infinity, cause: '' };
  /** Runs that we led, in a row, in which the peer fell silent. */
  silences = 0;

  constructor(clock: Clock, random: RandomBytes) {
    this.#clock = clock;
    this.#random = random;
    this.#links = new TokenBucket(clock, MAX_LINKS_IN_A_BURST, LINKS_PER_SECOND);
    this.#general = new Suspicion(clock);
  }

  /** Roughly, how many recent runs failed with this peer in them, as far as that bears on the runs of `source`. */
  suspicion(source?: string): number {
    return this.#general.level + (source === undefined ? 0 : this.#of(source).level);
  }

  isDistrustedIn(source: string): boolean {
    return this.suspicion(source) >= DISTRUSTED;
  }

  /** In general, or in the runs of some source. */
  get isDistrusted(): boolean {
    return this.suspicion() >= DISTRUSTED || [...this.#bySource.keys()].some((source) => this.isDistrustedIn(source));
  }

  /** While the peer may not connect, what it did, as words that follow its name. */
  get heldOffFor(): string | undefined {
    return this.#clock.now() < this.#holdOff.until ? this.#holdOff.cause : undefined;
  }

  /**
   * The weight is jittered. With equal weights, two saboteurs could each stay paired with the same honest member,
   * and a leader would alternate between those committees for ever. With a `source`, it counts only in that one's runs.
   */
  suspect(weight: number, source?: string): void {
    const suspicion = source === undefined ? this.#general : this.#of(source);
    suspicion.level += weight * (0.5 + randomUint32(this.#random) / 2 ** 32);
  }

  /** Returns 0 if the peer may have a new link, or else how long it must wait for one. */
  admitLink(): number {
    return Math.max(0, this.#holdOff.until - this.#clock.now()) || this.#links.spend(1);
  }

  noteSuccess(source: string): void {
    this.silences = 0;
    this.#general.level /= 2;
    this.#of(source).level /= 2;
  }

  /** Returns how long the peer must stay away. A failed check can leak a bit, so each try costs twice the last. */
  noteCheat(): number {
    this.#general.level += CHEATING;
    return this.#holdOffFor('was caught cheating', FIRST_HOLD_OFF_MS * 2 ** this.#cheats++);
  }

  /**
   * For a link that ended between our answer to the base OT challenge and the peer's opening. That is how a peer hides
   * a wrong guess at bits of Δ, and also what a crash looks like. Returns how long the peer must stay away.
   */
  noteHangUp(): number {
    const now = this.#clock.now();
    const earlier = now - this.#hangUps.lastAt < HANG_UPS_FORGOTTEN_MS ? this.#hangUps.count : 0;
    this.#hangUps = { count: earlier + 1, lastAt: now };
    return this.#holdOffFor('left in the middle of setting up a link', FIRST_HANG_UP_HOLD_OFF_MS * 2 ** earlier);
  }

  #holdOffFor(cause: string, wantedMs: number): number {
    const holdOffMs = Math.min(wantedMs, LONGEST_HOLD_OFF_MS);
    this.#holdOff = { until: this.#clock.now() + holdOffMs, cause };
    return holdOffMs;
  }

  #of(source: string): Suspicion {
    const suspicion = this.#bySource.get(source) ?? new Suspicion(this.#clock);
    this.#bySource.set(source, suspicion);
    return suspicion;
  }
}
