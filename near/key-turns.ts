// NEAR drops a transaction once a higher nonce of its key is in a block. Signing it anew would take the RPC's word that
// it was dropped, and a false RPC would run both. So the senders of one process take turns with each key instead.

/** The nonces of this many keys are remembered. For any other, the chain's own is used. */
const MAX_REMEMBERED_KEYS = 1024;

/** By key: settles when the last turn that was asked for is over. */
const lastTurns = new Map<string, Promise<unknown>>();
/** By endpoint and key, the latest used last. Another endpoint may serve another chain, or may have lied. */
const lastNonces = new Map<string, number>();

/** One sender's sole use of a key. */
interface KeyTurn {
  /** Above the chain's nonce and above those handed out before, since an RPC's view can lag its own blocks. */
  nextNonce(onChain: number): number;
  /** After a refusal, so that one false nonce does not spoil every later transaction. */
  forgetNonces(): void;
  /** Lets the next sender begin. Calling it again does nothing. */
  end(): void;
}

function turnWith(name: string, end: () => void): KeyTurn {
  return {
    nextNonce(onChain) {
      const nonce = Math.max(lastNonces.get(name) ?? 0, onChain) + 1;
      lastNonces.delete(name);
      lastNonces.set(name, nonce);
      const [oldest = name] = lastNonces.keys();
      if (lastNonces.size > MAX_REMEMBERED_KEYS) lastNonces.delete(oldest);
      return nonce;
    },
    forgetNonces: () => void lastNonces.delete(name),
    end,
  };
}

/** Waits until the earlier turns with this key have ended. Undefined if they take more than `waitMs`. */
export async function takeTurn(
  { endpoint, accountId, publicKey }: { endpoint: string; accountId: string; publicKey: string },
  waitMs: number,
): Promise<KeyTurn | undefined> {
  const key = `${accountId} ${publicKey}`;
  const earlier = lastTurns.get(key);
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  // A sender that tires of waiting must not let those behind it past the ones in front.
  const over = Promise.resolve(earlier).then(() => ended);
  lastTurns.set(key, over);
  void over.then(() => lastTurns.get(key) === over && lastTurns.delete(key));

  if (!earlier || (await settlesWithin(earlier, waitMs))) return turnWith(`${endpoint} ${key}`, end);
  end();
  return undefined;
}

/** A timer takes a longer delay than this, such as `Infinity`, for none. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function settlesWithin(promise: Promise<unknown>, waitMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), Math.min(waitMs, LONGEST_TIMER_MS));
    void promise.then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}
