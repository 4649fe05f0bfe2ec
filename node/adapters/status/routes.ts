import type { Registry } from 'prom-client';
import type { Proposal } from '../../../shared/contract/governance.js';
import type { FundsStatus } from '../chain/funds.js';
import type { NodeStatus } from '../../core/node-status.js';
import { json, type Route } from './http.js';
import { type Observations, statusPage } from './page/page.js';

/** One row of a service's section on the status page. It is shown as text, whatever it holds. */
export interface StatusLine {
  label: string;
  value: string;
  /** Adds a mark that is seen at a glance. */
  health?: 'good' | 'warn' | 'bad';
}

/** What `/state` shows: the node's own account of itself, and what the daemon around it knows. */
export interface DaemonStatus extends NodeStatus {
  version: string;
  contractId: string;
  networkId: string;
  /** The key that signs the node's transactions. */
  publicKey: string;
  /** Null until first read. */
  funds: FundsStatus | null;
  /** Since the newest block was read, or since the start. */
  idleSeconds: number;
  proposals: Proposal[];
  rpc: { endpoint: string; problem: string | null }[];
  backends: Record<string, string>;
  services: Record<string, StatusLine[]>;
}

export function statusRoutes(status: () => DaemonStatus, observations: Observations, registry: Registry): Route[] {
  return [
    { method: 'GET', path: '/', isPrivate: true, handle: () => statusPage(status(), observations) },
    // It tells nothing, so any proxy's health check may ask.
    { method: 'GET', path: '/healthz', handle: () => json(200, { ok: true }) },
    {
      method: 'GET',
      path: '/readyz',
      isPrivate: true,
      handle() {
        const { ready, notReadyBecause } = status();
        return json(ready ? 200 : 503, { ready, notReadyBecause });
      },
    },
    { method: 'GET', path: '/state', isPrivate: true, handle: () => json(200, status()) },
    {
      method: 'GET',
      path: '/metrics',
      isPrivate: true,
      handle: async () => ({ status: 200, contentType: registry.contentType, body: await registry.metrics() }),
    },
  ];
}
