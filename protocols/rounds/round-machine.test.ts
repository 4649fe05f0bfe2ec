import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expectBlameless } from '../testing/blame.js';
import { resultsOf, runAll } from '../testing/network.js';
import { decodeFrame, encodeFrame } from './frame.js';
import { RoundMachine } from './round-machine.js';
import { Cheat, checkEach } from './protocol.js';

const MEMBERS = [1, 2, 3];

/** Three rounds of sending numbers and adding them up. It blames whoever sends 255. */
function adder(self, overrides = {}) {
  return {
    runId: new Uint8Array(32),
    self,
    members: MEMBERS,
    parameters: Uint8Array.of(1),
    roundCount: 3,
    maxPayloadLength: 2,
    *run() {
      let total = 0;
      for (const round of [1, 2, 3]) {
        const direct = new Map(MEMBERS.map((member) => [member, Uint8Array.of(10 * member)]));
        const inbox = yield { broadcast: Uint8Array.of(self * round), direct };
        checkEach(inbox, (message) => {
          if (message.broadcast[0] === 255) throw new Cheat('sent 255');
          total += message.broadcast[0] + message.direct[0];
        });
      }
      return total;
    },
    ...overrides,
  };
}

const adders = () => MEMBERS.map((self) => adder(self));
const edited = (data, fields) => encodeFrame({ ...decodeFrame(data), ...fields });

/** A network on which `edit` gives new fields for the frames that it wants changed. */
const editing = (edit) => ({ intercept: ({ data }) => edited(data, edit(decodeFrame(data))) });

/** Member 1's started machine, and the first message that member 2 sends it. */
function waitingMachine() {
  const machine = new RoundMachine(adder(1));
  machine.start();
  return { machine, data: new RoundMachine(adder(2)).start()[0].data };
}

test('messages may come in any order', () => {
  const property = fc.property(fc.infiniteStream(fc.nat()), (choices) => {
    expect(resultsOf(adders(), { pick: (count) => choices.next().value % count })).toEqual([90, 144, 198]);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('messages may come before the start, in a buffer that is then reused', () => {
  const machine = new RoundMachine(adder(1));
  for (const peer of [2, 3]) {
    const data = Buffer.from(new RoundMachine(adder(peer)).start()[0].data);
    expect(machine.receive(peer, data)).toEqual({ verdict: 'accepted', outgoing: [] });
    data.fill(255);
  }
  expect(machine.start().map(({ data }) => decodeFrame(data).round)).toEqual([1, 1, 2, 2]);
  expect(machine.round).toBe(2);
});

test('a message without a private part goes out once, for all', () => {
  const run = function* () {
    yield { broadcast: Uint8Array.of(1) };
  };
  expect(new RoundMachine(adder(1, { run })).start()).toMatchObject([{ to: [2, 3], isPrivate: false }]);
  expect(new RoundMachine(adder(1)).start()).toMatchObject([
    { to: [2], isPrivate: true },
    { to: [3], isPrivate: true },
  ]);
});

test('a round machine starts once, with a sound run id, and only as a member', () => {
  expect(() => waitingMachine().machine.start()).toThrow('already started');
  expect(() => new RoundMachine(adder(1, { runId: new Uint8Array(31) }))).toThrow('32 bytes');
  expect(() => new RoundMachine(adder(4))).toThrow('takes no part');
});

describe('a stray message changes nothing', () => {
  test.each([
    ['from outside the run', 9, { from: 9 }, 'not a peer'],
    ['from ourselves', 1, { from: 1 }, 'not a peer'],
    ['reflected', 2, { from: 1, to: 0 }, 'another sender'],
    ['meant for another member', 2, { to: 3 }, 'another member'],
    ['replayed from another run', 2, { runId: new Uint8Array(32).fill(1) }, 'another run'],
    ['of round 0', 2, { round: 0 }, 'does not exist'],
    ['past the last round', 2, { round: 4 }, 'does not exist'],
    ['oversized', 2, { direct: new Uint8Array(2) }, 'too long'],
  ])('when it is %s', (_, from, fields, reason) => {
    const { machine, data } = waitingMachine();
    const receipt = machine.receive(from, edited(data, fields));
    expect(receipt).toEqual({ verdict: 'invalid', reason: expect.stringContaining(reason), outgoing: [] });
    expect(machine.waitingFor).toEqual([2, 3]);
    expect(machine.receive(2, data).verdict).toBe('accepted');
    expect(machine.waitingFor).toEqual([3]);
  });

  test('when it is of a newer version', () => {
    const { machine, data } = waitingMachine();
    expect(machine.receive(2, Uint8Array.of(2, ...data.subarray(1))).reason).toBe('it has version 2, not 1');
  });

  test('when it is noise', () => {
    const { machine } = waitingMachine();
    const property = fc.property(fc.uint8Array({ maxLength: 90, size: 'max' }), (noise) => {
      expect(machine.receive(2, Uint8Array.of(1, ...noise)).verdict).toBe('invalid');
    });
    fc.assert(property, { seed: 1 });
  });

  test('when it is a second one for a round', () => {
    const { machine, data } = waitingMachine();
    machine.receive(2, data);
    expect(machine.receive(2, edited(data, { broadcast: Uint8Array.of(255) })).verdict).toBe('late');
    machine.receive(3, new RoundMachine(adder(3)).start()[0].data);
    expect(machine.round).toBe(2);
    expect(machine.receive(2, data).verdict).toBe('late');
  });
});

describe('the echo', () => {
  test('stops members that were given different session parameters, and blames nobody', () => {
    const outcomes = runAll([adder(1), adder(2), adder(3, { parameters: Uint8Array.of(2) })]);
    expectBlameless(outcomes, { witnesses: MEMBERS, code: 'disagreement', round: 1 });
    expect(outcomes.get(1).failure.suspects).toEqual([3]);
  });

  test('stops members that were given different members, and blames nobody', () => {
    const outcomes = runAll([adder(1), adder(2), adder(3, { members: [...MEMBERS, 4] })]);
    expectBlameless(outcomes, { witnesses: [1, 2], code: 'disagreement', round: 1 });
  });

  test.each([1, 2])('catches two different broadcasts in round %i, and blames nobody', (lie) => {
    const network = editing(
      ({ from, to, round }) => from === 3 && to === 1 && round === lie && { broadcast: Uint8Array.of(9) },
    );
    expectBlameless(runAll(adders(), network), { witnesses: [1, 2], code: 'disagreement', round: lie + 1 });
  });

  test('is compared before any check that blames', () => {
    const network = editing(
      ({ from, round }) => from === 3 && round === 2 && { broadcast: Uint8Array.of(255), echo: new Uint8Array(32) },
    );
    expectBlameless(runAll(adders(), network), { witnesses: [1, 2], code: 'disagreement', round: 2 });
  });
});

describe('a run that fails', () => {
  test('names every cheat of the round', () => {
    const outcomes = runAll(
      adders(),
      editing(({ to }) => to === 1 && { broadcast: Uint8Array.of(255) }),
    );
    expect(outcomes.get(1).failure).toMatchObject({ code: 'cheated', round: 1, culprits: [2, 3] });
  });

  test('tells the peers, who only suspect the member that gave up', () => {
    const outcomes = runAll(
      adders(),
      editing(({ from, to }) => from === 3 && to === 1 && { broadcast: Uint8Array.of(255) }),
    );
    expectBlameless(outcomes, { witnesses: [2], code: 'peer-aborted', round: 2 });
    expect(outcomes.get(2).failure.suspects).toEqual([1]);
  });

  test('suspects the silent when it times out', () => {
    const { machine, data } = waitingMachine();
    machine.receive(2, data);
    machine.timeOut();
    expect(machine.outcome.failure).toMatchObject({ code: 'timed-out', round: 1, culprits: [], suspects: [3] });
  });

  test('takes nothing more once it is cancelled', () => {
    const { machine, data } = waitingMachine();
    expect(machine.cancel()).toHaveLength(1);
    expect(machine.receive(2, data)).toEqual({ verdict: 'late', outgoing: [] });
    expect(machine.timeOut()).toEqual([]);
    expect(machine.outcome.failure.code).toBe('cancelled');
  });
});
