// Bugs that the simulation must catch. Each is put into the real classes, and returns what takes it out again.
import { Refiller } from '../../../node/core/correlations/refiller.js';
import { KeyRing } from '../../../node/core/keys/key-ring.js';
import { recordName } from '../../../node/core/keys/share-record.js';
import { Node } from '../../../node/core/node.js';
import { Secret } from '../../../protocols/secret.js';
import { RunDriver } from '../../../node/core/runs/driver.js';

function wrap(owner: object, method: string, replacement: (original, ...args) => unknown): () => void {
  const original = owner[method];
  owner[method] = function (...args) {
    return replacement.call(this, original.bind(this), ...args);
  };
  return () => (owner[method] = original);
}

const together =
  (...undos: (() => void)[]) =>
  () =>
    undos.forEach((undo) => undo());

export const PLANTED_BUGS: Record<string, () => () => void> = {
  /** A node erases its old shares as soon as it has stored the new ones. */
  'erase-early'() {
    const stores = new WeakMap();
    let store;
    return together(
      wrap(Node, 'start', async (start, config, ports, extensions) => {
        const node = await start(config, ports, extensions);
        stores.set(node, ports.store);
        return node;
      }),
      wrap(Node.prototype, 'follow', function (follow, snapshot) {
        store = stores.get(this);
        follow(snapshot);
      }),
      wrap(KeyRing.prototype, 'followBlock', function (followBlock) {
        if (this.pending && this.current) void store.erase(recordName(this.current));
        followBlock();
      }),
    );
  },

  /** The correlations of a run that failed go to the next run of that size. */
  'put-back'() {
    const [lastTaken, putBack] = [new WeakMap(), new WeakMap()];
    return together(
      wrap(Refiller.prototype, 'reserve', async function (reserve, count, signal) {
        const otSession = await reserve(count, signal);
        const fresh = otSession.takeAsReceiver(count);
        const taken = putBack.get(this)?.correlations.length === count ? putBack.get(this) : fresh;
        putBack.delete(this);
        // A run wipes what it was given, so the bug keeps copies.
        const copyOf = (half) =>
          Object.fromEntries(
            Object.entries<Secret>(half).map(([name, secret]) => [name, Secret.copyOf(secret.expose())]),
          );
        lastTaken.set(this, { name: taken.name, correlations: taken.correlations.map(copyOf) });
        return { ...otSession, takeAsReceiver: () => taken };
      }),
      wrap(RunDriver.prototype, 'run', async (run, plan) => {
        const outcome = await run(plan);
        if (outcome.ok || plan.kind !== 'ecdsa') return outcome;
        for (const { refiller } of plan.connections.values()) putBack.set(refiller, lastTaken.get(refiller));
        return outcome;
      }),
    );
  },
};
