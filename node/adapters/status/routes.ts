import type { Registry } from 'prom-client';
import type { DaemonStatus, Observations } from './daemon-status.js';
import { json, type Route } from './http.js';
import { statusPage } from './page/page.js';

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
