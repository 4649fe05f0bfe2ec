// A node's part in account recovery. It runs when the config has a `[services.recovery]` section.
import { z } from 'zod';
import type { CheckContext, Service, ServiceContext } from '../../service.js';
import type { ExtensionHost } from '../../../core/extension.js';
import { type Finding, ok, warn } from '../../finding.js';
import type { StatusLine } from '../../../adapters/status/daemon-status.js';
import { TokenVerifier } from '../oidc/token-verifier.js';
import { HttpError, replyWith } from '../http-error.js';
import { parseRequest, SIGN_PATH, type SignReply, signRequest } from '../requests.js';
import { RecoveryLeader } from './leader.js';
import { RecoverySource } from './source.js';

/** Issuers and audiences come from the contract, so that every member applies the same ones. */
const section = z.strictObject({}, { error: 'an empty section' });

export function checkService({ settings, state }: CheckContext): Finding[] {
  settings(section);
  const issuers = state.settings.oidc_issuers.map(({ issuer }) => issuer);
  if (issuers.length > 0) return [ok('recovery', `The contract allows ${issuers.join(', ')}.`)];
  return [warn('recovery', 'The contract allows no issuer.', 'Have the members vote for one.')];
}

export function startService(context: ServiceContext): Service {
  const { config, rpc, log } = context;
  context.settings(section);
  let attached: { view: ExtensionHost['view']; leader: RecoveryLeader } | undefined;

  async function sign(body: Uint8Array): Promise<SignReply> {
    if (!attached) throw new HttpError(503, 'This node has not read the contract yet.');
    return attached.leader.sign(parseRequest(signRequest, body));
  }

  return {
    extension: {
      attach(host) {
        const source = new RecoverySource(host.view, rpc, new TokenVerifier(config.contract_id));
        attached = { view: host.view, leader: new RecoveryLeader(host, source) };
      },
    },
    routes: [{ method: 'POST', path: SIGN_PATH, handle: ({ body }) => replyWith(log, () => sign(body)) }],
    status(): StatusLine[] {
      const issuers = attached?.view.state.settings.oidc_issuers ?? [];
      if (issuers.length === 0) return [{ label: 'Issuers', value: 'none is allowed', health: 'warn' }];
      return issuers.map(({ issuer, audiences }) => ({ label: issuer, value: audiences.join(', ') }));
    },
    stop: () => undefined,
  };
}
