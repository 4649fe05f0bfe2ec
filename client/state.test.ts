import { expect, onTestFinished, test } from 'vitest';
import { falseView } from '../cli/governance/testing/in-process.js';
import { Client } from './index.js';
import { serveSigner } from './testing/served-signer.js';

test('state() asks for view version 2, and leaves out the domains and proposals of a later release', async () => {
  const served = await serveSigner({ domains: [0, 1] });
  onTestFinished(served.stop);
  served.signer.propose('Refresh');
  const later = falseView('state', (state) => {
    state.domains[1].scheme = 'Later';
    state.proposals[0].action = 'Later';
  });
  const asked: unknown[] = [];
  served.intercept = (request, answer) => {
    asked.push(JSON.parse(atob(request.params.args_base64)));
    return later(request, answer);
  };
  const state = await new Client({ rpcUrl: served.rpcUrl, contractId: served.contractId }).state();
  expect(state).toMatchObject({ domains: [{ id: 0 }], proposals: [] });
  expect(asked).toEqual([{ view_version: 2 }]);
});
