import { signEcdsa, signFrost } from '../../index.js';

let sessions = 0;

/**
 * Starts a party for each id, with `start(id, { session, send })`. `carry` gives the bytes that arrive in place of a
 * message, or nothing to lose it.
 */
export function atTable(ids, start, carry = ({ data }) => data) {
  const [session, parties, log] = [`session ${sessions++}`, new Map(), []];
  for (const from of ids) {
    const send = (to, data) => {
      log.push({ from, to, data });
      const carried = carry({ from, to, data });
      if (carried) queueMicrotask(() => parties.get(to)?.receive(from, carried));
    };
    parties.set(from, start(from, { session, send, timeoutMs: 170_000 }));
  }
  const results = [...parties.values()].map(({ result }) => result);
  return {
    parties,
    log,
    results: () => Promise.all(results),
    failures: () =>
      Promise.all(
        results.map((result) =>
          result.then(
            () => undefined,
            (failure) => failure,
          ),
        ),
      ),
  };
}

/** The holders of `shares` sign: with FROST if `options` names a suite. It may be a function of the signer's id. */
export function signing(shares, options, carry?) {
  const signers = shares.map(({ id }) => id);
  const start = (id, base) => {
    const all = {
      ...base,
      share: shares[signers.indexOf(id)],
      signers,
      ...(typeof options === 'function' ? options(id) : options),
    };
    return all.suite ? signFrost(all) : signEcdsa(all);
  };
  return atTable(signers, start, carry);
}

export const signed = async (shares, options) => (await signing(shares, options).results())[0];
