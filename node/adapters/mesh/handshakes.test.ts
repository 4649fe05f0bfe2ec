// No socket is opened here: the addresses are only text.
import { expect, it } from 'vitest';
import {
  Handshakes,
  HANDSHAKES_PER_MEMBER,
  MAX_HANDSHAKES,
  MAX_HANDSHAKES_PER_SECOND,
  MAX_NETWORKS_PER_SECOND,
} from './handshakes.js';
import { machineOf, networkOf } from './ip-prefix.js';
import { LOOK_UP_AGAIN_MS, Whereabouts } from './whereabouts.js';

function gate({ members = {}, msPerCall = 1000 } = {}) {
  const clock = { time: 0, now: () => clock.time };
  const handshakes = new Handshakes({ clock, metrics: { count() {} }, membersAt: (ip) => members[ip] ?? [] });
  function call(address) {
    clock.time += msPerCall;
    const timeline = {};
    const socket = { timeline, remoteAddr: { nodeAddress: () => ({ address }) }, abort: () => (timeline.close = 1) };
    if (!handshakes.admit(socket)) socket.abort();
    return timeline;
  }
  const calls = (count, addressOf) => Array.from({ length: count }, (_, index) => call(addressOf(index)));
  return { clock, call, calls };
}

const alive = (timelines) => timelines.filter(({ close }) => !close).length;
const ownNetwork = (index) => `2001:db8:${index.toString(16)}::1`;

it.each([
  ['203.0.113.7', '203.0.113.7', '203.0.113'],
  ['::ffff:203.0.113.7', '203.0.113.7', '203.0.113'],
  ['::FFFF:cb00:7107', '203.0.113.7', '203.0.113'],
  ['2001:0DB8:1:2:3:4:5:6', '2001:db8:1:2', '2001:db8:1'],
  ['2001:db8::5:0:0:0:1', '2001:db8:0:5', '2001:db8:0'],
  ['2001:db8::', '2001:db8:0:0', '2001:db8:0'],
  ['fe80::1%eth0', 'fe80:0:0:0', 'fe80:0:0'],
  ['::1', '0:0:0:0', '0:0:0'],
])('%s is the machine %s in the network %s', (ip, machine, network) => {
  expect([machineOf(ip), networkOf(ip)]).toEqual([machine, network]);
});

it.each([
  ['IPv4 /24', (index) => `198.51.100.${index % 256}`],
  ['IPv6 /48', (index) => `2001:db8:1:${index.toString(16)}::1`],
])('a flood from all over one %s displaces only its own sockets', (_name, addressOf) => {
  const { call, calls } = gate();
  const other = call('203.0.113.7');
  const flood = calls(1000, addressOf);
  expect([alive([other]), alive(flood)]).toEqual([1, MAX_HANDSHAKES - 1]);
});

it('members that share an address keep their slots through a flood from any number of networks', () => {
  const { calls } = gate({ members: { '203.0.113.7': ['a', 'b', 'c'] } });
  const own = calls(3 * HANDSHAKES_PER_MEMBER + 5, () => '203.0.113.7');
  const flood = calls(1000, ownNetwork);
  expect([alive(own), alive(flood)]).toEqual([3 * HANDSHAKES_PER_MEMBER, MAX_HANDSHAKES]);
});

it('a member gains no slots by listing many addresses', () => {
  const members = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [ownNetwork(index), ['greedy']]));
  expect(alive(gate({ members }).calls(500, ownNetwork))).toBe(HANDSHAKES_PER_MEMBER + MAX_HANDSHAKES);
});

it.each(['upgraded', 'close'])('a slot is free again once its socket has the mark "%s"', (mark) => {
  const { call, calls } = gate({ members: { '203.0.113.7': ['a'] }, msPerCall: 0 });
  calls(MAX_HANDSHAKES_PER_SECOND, () => '203.0.113.8');
  const [first] = calls(HANDSHAKES_PER_MEMBER, () => '203.0.113.7');
  expect(alive([call('203.0.113.7')])).toBe(0);
  first[mark] = 1;
  expect(alive([call('203.0.113.7')])).toBe(1);
});

it("strangers' handshakes are rationed by the second, and a busy network leaves the others one each", () => {
  const { clock, call } = gate({ msPerCall: 0 });
  const admitted = (addressOf) => Array.from({ length: 1000 }).filter((_, index) => !call(addressOf(index)).close);
  expect(admitted((index) => `2001:db8:ffff::${index}`)).toHaveLength(MAX_HANDSHAKES_PER_SECOND);
  expect(admitted(ownNetwork)).toHaveLength(MAX_NETWORKS_PER_SECOND - 1);
  clock.time += 1000;
  expect(admitted(() => '203.0.113.7')).toHaveLength(MAX_HANDSHAKES_PER_SECOND);
});

it("a member's name is looked up seldom, follows a move, and outlasts a failure", async () => {
  let [now, lookUps, answer] = [0, 0, '2001:db8::1'];
  const whereabouts = new Whereabouts({ now: () => now }, async () => {
    lookUps++;
    if (!answer) throw new Error('ENOTFOUND');
    return [{ address: answer }];
  });
  const known = () => ['2001:db8::99', '198.51.100.1'].filter((ip) => whereabouts.includes(machineOf(ip)));
  async function refreshAfter(delayMs, newAnswer) {
    [now, answer] = [now + delayMs, newAnswer];
    await Promise.all([whereabouts.refresh(), whereabouts.refresh()]);
    return [lookUps, ...known()];
  }
  whereabouts.setHosts(['node.example.org']);
  expect(await refreshAfter(0, answer)).toEqual([1, '2001:db8::99']);
  expect(await refreshAfter(LOOK_UP_AGAIN_MS - 1, '198.51.100.1')).toEqual([1, '2001:db8::99']);
  expect(await refreshAfter(1, '198.51.100.1')).toEqual([2, '198.51.100.1']);
  expect(await refreshAfter(LOOK_UP_AGAIN_MS, '')).toEqual([3, '198.51.100.1']);
  whereabouts.setHosts([]);
  expect(known()).toEqual([]);
});
