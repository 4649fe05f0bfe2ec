// Who is behind an IP address. Addresses are cheap, IPv6 ones above all, so limits count prefixes.
import { isIPv4 } from 'node:net';

const IPV4_MAPPED = '0:0:0:0:0:ffff';

/** The URL parser gives every spelling of an address one form, in which only `::` is left to expand. */
function ipv6Groups(ip: string): string[] {
  const canonical = new URL(`http://[${ip.replace(/%.*/s, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
}

function prefixOf(ip: string, ipv4Octets: number, ipv6GroupCount: number): string {
  if (isIPv4(ip)) return ip.split('.').slice(0, ipv4Octets).join('.');
  const groups = ipv6Groups(ip);
  if (groups.slice(0, 6).join(':') !== IPV4_MAPPED) return groups.slice(0, ipv6GroupCount).join(':');
  // A socket that listens on `::` shows its IPv4 callers in this form.
  const octets = groups.slice(6).flatMap((group) => [parseInt(group, 16) >> 8, parseInt(group, 16) & 0xff]);
  return octets.slice(0, ipv4Octets).join('.');
}

/** An IPv4 address, or an IPv6 /64: a machine may call from any address of its /64. */
export function machineOf(ip: string): string {
  return prefixOf(ip, 4, 4);
}

/** An IPv4 /24 or an IPv6 /48, which one customer of a provider can easily have to itself. */
export function networkOf(ip: string): string {
  return prefixOf(ip, 3, 3);
}

/** Which caller must make room: the oldest of the network that has the most. `callers` are in order of arrival. */
export function mostCrowding<Caller extends { network: string }>(callers: readonly Caller[]): Caller | undefined {
  const counts = new Map<string, number>();
  for (const { network } of callers) counts.set(network, (counts.get(network) ?? 0) + 1);
  const most = Math.max(...counts.values());
  return callers.find(({ network }) => counts.get(network) === most);
}
