import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { AgreementSource } from './agreement.js';
import { Indexer } from './indexer.js';
import { RpcError } from '../near/errors.js';
import { GuardedEndpoint } from '../near/server/guarded-endpoint.js';
import { FailoverSource } from './source.js';
import { ScriptedChain, timing } from './testing/scripted-chain.js';

const AWAY = new RpcError('unreachable', 'The RPC is away.');
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function follow({ endpoints: count = 1, needed = 1, pollIntervalMs = 20, spoil = () => {} } = {}) {
  const chain = new ScriptedChain();
  const endpoints = range(0, count).map((index) => chain.endpoint(`rpc${index}`));
  spoil(...endpoints);
  const guarded = endpoints.map((endpoint) => new GuardedEndpoint(endpoint, 'localnet', timing));
  const seen = { snapshots: [], errors: [], dissenters: new Set() };
  const onDissent = (name) => seen.dissenters.add(name);
  const indexer = new Indexer({
    source:
      needed === 1
        ? new FailoverSource(guarded, 'c')
        : new AgreementSource(guarded, { contractId: 'c', needed, timing, onDissent }),
    timing,
    pollIntervalMs,
    onSnapshot: (snapshot) => seen.snapshots.push({ ...snapshot, at: Date.now() }),
    onError: (reason) => seen.errors.push(reason),
  });
  indexer.start();
  onTestFinished(() => indexer.stop());
  async function blocks(howMany, change = {}, gap = () => 600) {
    for (let index = 0; index < howMany; index++) {
      chain.finalize(change);
      await vi.advanceTimersByTimeAsync(gap(index));
    }
  }
  const added = () => seen.snapshots.flatMap((snapshot) => snapshot.added.map(({ id }) => id));
  const behind = () => chain.blocks.length - 1 - seen.snapshots.at(-1).height;
  return { chain, endpoints, rpc: endpoints[0], ...seen, blocks, added, behind };
}

describe('following', () => {
  it('reports each request once as added and once as removed, and the same state until it changes', async () => {
    const { blocks, snapshots, added, rpc } = follow();
    await blocks(2, { pending: range(0, 600) });
    await blocks(2, { pending: [5, 600] });
    await blocks(2, { pending: [], version: 1 });
    expect(added()).toEqual(range(0, 601));
    expect(snapshots.flatMap(({ removed }) => removed).sort((a, b) => a - b)).toEqual(range(0, 601));
    expect(new Set(snapshots.map(({ state }) => state)).size).toBe(2);
    expect(rpc.calls.filter((name) => name === 'pending_requests')).toHaveLength(4);
  });

  it('skips requests of an unknown kind, even a whole page of them, and does not ask for them again', async () => {
    const { blocks, added, errors, rpc } = follow();
    await blocks(3, { pending: range(0, 304), later: [...range(0, 300), 301, 303] });
    expect([added(), errors]).toEqual([[300, 302], []]);
    expect(rpc.calls.filter((name) => name === 'pending_requests')).toHaveLength(2);
  });

  it('asks nothing more for a long queue that stands than for an empty one', async () => {
    const { blocks, rpc } = follow();
    await blocks(3, { pending: range(0, 2000) });
    rpc.calls.length = 0;
    await blocks(10);
    expect(new Set(rpc.calls)).toEqual(new Set(['pending_summary']));
  });

  it.each([
    { period: 600, jitter: 0, latencyMs: 1, mean: 0.1, worst: 0.2 },
    { period: 100, jitter: 0, latencyMs: 1, mean: 0.25, worst: 0.5 },
    { period: 1200, jitter: 0, latencyMs: 60, mean: 0.1, worst: 0.2 },
    { period: 600, jitter: 150, latencyMs: 30, mean: 0.25, worst: 1 },
  ])('sees every block early, at under two calls a block: %o', async ({ period, jitter, latencyMs, mean, worst }) => {
    const { blocks, rpc, snapshots, chain } = follow({ spoil: (endpoint) => (endpoint.latencyMs = latencyMs) });
    const gap = (index) => period + Math.round(jitter * Math.sin(index * index));
    await blocks(20, {}, gap);
    rpc.calls.length = snapshots.length = 0;
    await blocks(200, {}, gap);
    const delays = snapshots.map(({ at, height }) => (at - chain.blocks[height].at) / period);
    expect(rpc.calls.length).toBeLessThanOrEqual(2 * 200);
    expect(delays.length).toBeGreaterThanOrEqual(199);
    expect(delays.reduce((sum, delay) => sum + delay) / delays.length).toBeLessThan(mean);
    expect(Math.max(...delays)).toBeLessThan(worst);
  });

  it('never polls faster than the setting', async () => {
    const { blocks, rpc } = follow({ pollIntervalMs: 3000 });
    await blocks(50);
    expect(rpc.calls.filter((name) => name === 'pending_summary').length).toBeLessThanOrEqual(11);
  });
});

describe('one faulty endpoint', () => {
  it('is waited for, reported once, and caught up with', async () => {
    const { blocks, rpc, errors, added, behind } = follow();
    await blocks(5, { pending: [0] });
    rpc.failure = AWAY;
    await blocks(50, { pending: [0, 1] });
    expect(errors).toEqual(['The RPC is away.']);
    rpc.failure = undefined;
    await blocks(5);
    expect([added(), behind()]).toEqual([[0, 1], 0]);
  });

  it('loses nothing by failing between two views of a block', async () => {
    const { blocks, rpc, added, errors } = follow();
    await blocks(5);
    let failures = 0;
    rpc.rewrite = (block) => {
      if (rpc.calls.at(-1) === 'pending_requests' && failures++ === 0) throw AWAY;
      return block;
    };
    await blocks(3, { pending: [0] });
    expect([failures, added(), errors]).toEqual([2, [0], []]);
  });

  it('cannot turn heights backwards, and is reported when it stays behind', async () => {
    const { blocks, rpc, snapshots, added, errors } = follow();
    await blocks(3, { pending: [0] });
    await blocks(3, { pending: [] });
    rpc.frozenAt = 2;
    await blocks(20);
    expect([snapshots.at(-1).height, added(), errors]).toEqual([6, [0], ['The RPC shows no final block after 6.']]);
  });

  it('is not believed when it serves another chain', async () => {
    const { blocks, snapshots, errors } = follow({ spoil: (rpc) => (rpc.chainId = 'testnet') });
    await blocks(5);
    expect([snapshots, errors]).toEqual([[], ['The RPC at rpc0 serves the chain testnet, not localnet.']]);
  });

  it('is left alone for as long as its Retry-After asks', async () => {
    const { blocks, rpc, behind } = follow();
    await blocks(3);
    rpc.failure = new RpcError('throttled', 'Slow down.', { retryAfterMs: 12_000 });
    await blocks(1);
    rpc.failure = undefined;
    rpc.calls.length = 0;
    await blocks(18);
    expect(rpc.calls).toEqual([]);
    await blocks(5);
    expect(behind()).toBe(0);
  });
});

const FAULTS = {
  down: (rpc) => (rpc.failure = AWAY),
  hanging: (rpc) => Object.assign(rpc, { failure: AWAY, latencyMs: 5000 }),
  frozen: (rpc) => (rpc.frozenAt = 0),
};
const LIES = {
  'inventing a request': (rpc) => (rpc.rewrite = (block) => ({ ...block, pending: [...block.pending, 99] })),
  'inventing a future': (rpc) => (rpc.rewrite = (block) => ({ ...block, height: block.height + 1000, pending: [99] })),
  'altering a payload': (rpc) => (rpc.payload = 'bb'),
  'hiding requests': (rpc) => (rpc.rewrite = (block) => ({ ...block, pending: [] })),
  'inventing a state': (rpc) => (rpc.rewrite = (block) => ({ ...block, version: 99 })),
};

it.each(Object.keys(FAULTS))('fails over from an endpoint that is %s, and then leaves it alone', async (fault) => {
  const { blocks, rpc, added, behind } = follow({ endpoints: 2 });
  await blocks(5);
  FAULTS[fault](rpc);
  await blocks(12, { pending: [0] });
  rpc.calls.length = 0;
  await blocks(20);
  expect([added(), behind(), rpc.calls]).toEqual([[0], 0, []]);
});

describe('with two of three endpoints required to agree', () => {
  const spoilers = { ...FAULTS, ...LIES, lagging: (rpc) => (rpc.lag = 10) };

  it.each(Object.keys(spoilers))('the fastest one %s changes nothing', async (name) => {
    const spoil = (bad, ...honest) => {
      honest.forEach((rpc, index) => (rpc.latencyMs = 20 + 30 * index));
      spoilers[name](bad);
    };
    const { blocks, snapshots, added, behind, errors } = follow({ endpoints: 3, needed: 2, spoil });
    await blocks(20);
    await blocks(10, { pending: [0, 1] });
    expect([added(), behind(), errors]).toEqual([[0, 1], 0, []]);
    expect(snapshots.flatMap(({ added }) => added.map(({ items }) => items[0].payload))).toEqual(['aa', 'aa']);
    expect(snapshots.at(-1).state.state_version).toBe(0);
  });

  it('one endpoint alone is believed without the setting', async () => {
    const { blocks, added } = follow({ endpoints: 3, spoil: LIES['inventing a request'] });
    await blocks(3);
    expect(added()).toEqual([99]);
  });

  it('honest endpoints at different heights outvote a liar, who is named', async () => {
    const spoil = (liar, behind) => (LIES['inventing a request'](liar), (behind.lag = 2));
    const { blocks, added, behind, endpoints, dissenters } = follow({ endpoints: 3, needed: 2, spoil });
    await blocks(20, { pending: [0] });
    expect([added(), behind()]).toEqual([[0], 2]);
    endpoints[1].lag = 0;
    await blocks(3);
    expect([...dissenters]).toEqual(['rpc0']);
  });

  it('a liar and an outage together stop the node rather than fool it', async () => {
    const spoil = (liar, down) => (LIES['inventing a request'](liar), FAULTS.down(down));
    const { blocks, snapshots, errors } = follow({ endpoints: 3, needed: 2, spoil });
    await blocks(10);
    expect([snapshots, errors]).toEqual([[], ['Fewer than 2 RPC endpoints agree. The RPC is away.']]);
  });
});

describe('with honest endpoints at heights 10 and 8, and a third', () => {
  const never = () => new Promise(() => {});

  function sourceWith(spoil) {
    const chain = new ScriptedChain();
    range(0, 10).forEach(() => chain.finalize());
    const [third, high, low] = ['third', 'high', 'low'].map((name) => chain.endpoint(name));
    low.lag = 2;
    spoil(third, chain);
    const source = new AgreementSource([third, high, low], { contractId: 'c', needed: 2, timing, onDissent() {} });
    return async (knownHeight) => {
      const start = Date.now();
      let ended;
      const end = (height) => (ended = { height, tookMs: Date.now() - start });
      source.newest('pending_summary', knownHeight).then(
        (reply) => end(reply?.block.height),
        () => end(undefined),
      );
      await vi.advanceTimersByTimeAsync(5000);
      return ended;
    };
  }

  function aheadAndSilent(rpc) {
    const { call } = rpc;
    LIES['inventing a future'](rpc);
    rpc.call = (method, params) => (params.finality ? call(method, params) : never());
  }

  it.each([
    ['a new block', 7, 8],
    ['nothing new', 8, undefined],
  ])('that claims to be ahead and keeps silent, a poll with %s takes under 300 ms', async (_, known, height) => {
    const ended = await sourceWith(aheadAndSilent)(known);
    expect(ended.height).toBe(height);
    expect(ended.tookMs).toBeLessThan(300);
  });

  it('that answers nothing, a poll with nothing new does not wait for it', async () => {
    expect((await sourceWith((rpc) => (rpc.call = never))(8))?.tookMs).toBeLessThan(350);
  });

  it('that is ahead and slow, what it confirms too late for one poll is given by the next', async () => {
    const poll = sourceWith((rpc, chain) => {
      const ahead = new ScriptedChain();
      ahead.blocks = [...chain.blocks];
      ahead.finalize();
      rpc.call = Object.assign(ahead.endpoint(), { latencyMs: 400 }).call;
    });
    expect([(await poll(7)).height, (await poll(8)).height]).toEqual([8, 10]);
  });
});
