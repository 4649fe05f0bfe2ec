export type Cancel = () => void;

/** A simulation supplies one that it controls. */
export interface Clock {
  /** Milliseconds on a clock that never goes backwards. Only differences have a meaning. */
  now(): number;
  /** Calls back once, after `delayMs`, and never from inside this call. */
  after(delayMs: number, callback: () => void): Cancel;
}
