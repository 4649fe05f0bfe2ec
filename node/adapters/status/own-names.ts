// Keeps web pages away from the operator's routes. They have no login, and the operator's browser can reach them.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

function urlOf(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** Without an IPv6 address's brackets, or a name's closing dot. */
function nameOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$|\.$/g, '');
}

function isLoopback(name: string): boolean {
  return isIP(name) ? /^(127\.|::1$)/.test(name) : name === 'localhost' || name.endsWith('.localhost');
}

/**
 * Whether a request may come from a web page that is not this server's own.
 *
 * A page that sends to another site is named in `Origin`. A page whose own DNS name was pointed at this server looks
 * like one of ours, and only that name in `Host` gives it away. An IP address there cannot have been repointed.
 * Off loopback the server has names that we cannot guess, so `Host` is checked only if the operator has listed them.
 */
export function foreignPageTest(
  listensOn: string,
  allowedHosts: readonly string[] | undefined,
): (headers: IncomingHttpHeaders) => boolean {
  const checksHost = allowedHosts !== undefined || isLoopback(listensOn);
  const isOwn = (url: URL): boolean => isLoopback(nameOf(url)) || (allowedHosts ?? []).includes(nameOf(url));
  return ({ host, origin }) => {
    // A load balancer's HTTP/1.0 health check has no `Host`. A browser always sends one.
    const target = urlOf(`http://${host ?? 'localhost'}`);
    if (checksHost && !(target && (isIP(nameOf(target)) || isOwn(target)))) return true;
    if (origin === undefined) return false;
    const page = urlOf(origin);
    return !(page && (page.host === target?.host || isOwn(page)));
  };
}
