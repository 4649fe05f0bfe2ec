// Real processes are killed in each phase of a resharing, which must then finish with nobody's help.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { senderOf } from '../../cli/devnet/set-up.js';
import { eventually } from '../../shared/testing/eventually.js';
import { type TestNode } from '../testing/network.js';
import { SandboxNetwork } from '../testing/sandbox-network.js';

let network: SandboxNetwork;
/** Each resharing replaces the first member with the last node, and the one that left is the next newcomer. */
let nodes: TestNode[];

beforeAll(async () => {
  network = await SandboxNetwork.start({ spare: 1 });
  nodes = [...network.nodes];
  await network.signAndVerify();
});
afterAll(() => network?.stop());

const keyEvent = async () => (await network.view('state')).key_event;
const soon = (check) => eventually(check, 5);

async function voteToReplace(leaver: TestNode, newcomer: TestNode) {
  const action = { ChangeParticipants: { add: [newcomer.accountId], remove: [leaver.accountId], threshold: 2 } };
  const { value } = await network.contract.call(senderOf(nodes[1]), 'propose', { action });
  await network.contract.call(senderOf(nodes[2]), 'vote', { proposal_id: value });
}

/** Each opens a key event and resolves while the node `watched` is in that phase. */
const PHASES = {
  async awaiting(open, watched: TestNode) {
    // No attempt starts while one of the new members is frozen.
    const frozen = nodes.slice(1).find((node) => node !== watched);
    process.kill(frozen.pid, 'SIGSTOP');
    await open();
    await soon(async () => expect((await watched.status()).keyEvent.stage).toBe('awaiting'));
    return () => process.kill(frozen.pid, 'SIGCONT');
  },
  async computing(open, watched: TestNode) {
    await open();
    await soon(async () => expect((await keyEvent()).stage).toBe('Running'));
    // The start is not final yet, so freezing a party now keeps the others' rounds from ending.
    const frozen = nodes.slice(1).find((node) => node !== watched);
    process.kill(frozen.pid, 'SIGSTOP');
    await soon(async () => expect((await watched.status()).keyEvent.ownPart).toBe('computing'));
    return () => process.kill(frozen.pid, 'SIGCONT');
  },
  async voting(open, watched: TestNode) {
    await open();
    await soon(async () => expect(['stored', 'voted']).toContain((await watched.status()).keyEvent.ownPart));
    return () => undefined;
  },
};

describe.for(Object.keys(PHASES))('while %s', (phase) => {
  test.for(['a dealer', 'the newcomer', 'everyone'])('%s is killed and restarted', async (who) => {
    const [leaver, dealer, other, newcomer] = nodes;
    const victims = { 'a dealer': [dealer], 'the newcomer': [newcomer], everyone: nodes }[who];
    const { epoch } = await network.view('state');

    const thaw = await PHASES[phase](() => voteToReplace(leaver, newcomer), who === 'a dealer' ? dealer : newcomer);
    await Promise.all(victims.map((node) => node.kill()));
    if (who !== 'everyone') thaw();
    for (const node of victims) node.start();

    await eventually(async () => {
      for (const member of [dealer, other, newcomer]) expect((await member.status()).shareEpochs).toEqual([epoch + 1]);
      expect((await leaver.status()).shareEpochs).toEqual([]);
    });
    // The key of the first epoch signs, in a committee that needs the newcomer and the dealer.
    process.kill(other.pid, 'SIGSTOP');
    await network.signAndVerify();
    process.kill(other.pid, 'SIGCONT');

    await network.cli(['apply', '--home', leaver.home]);
    nodes = [dealer, other, newcomer, leaver];
  });
});
