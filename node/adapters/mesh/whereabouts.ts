import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Clock } from '../../../shared/clock.js';
import { machineOf } from './ip-prefix.js';

export const LOOK_UP_AGAIN_MS = 60_000;
const MAX_ADDRESSES_PER_NAME = 16;

type Resolve = (name: string) => Promise<{ address: string }[]>;

/** The machines that one member may call from: those that the contract lists, and the one that it last called from. */
export class Whereabouts {
  /** By listed host. A name has none until it has been looked up. */
  private listed = new Map<string, readonly string[]>();
  private lastCaller: string | undefined;
  private lookUpAt = -Infinity;
  private isLookingUp = false;

  constructor(
    private readonly clock: Clock,
    private readonly resolve: Resolve = (name) => lookup(name, { all: true }),
  ) {}

  /** `machine` is as `machineOf` gives it. */
  includes(machine: string): boolean {
    return machine === this.lastCaller || [...this.listed.values()].some((machines) => machines.includes(machine));
  }

  setHosts(hosts: readonly string[]): void {
    this.listed = new Map(hosts.map((host) => [host, isIP(host) ? [machineOf(host)] : (this.listed.get(host) ?? [])]));
    this.lookUpAt = -Infinity;
  }

  /** For a caller that Noise has shown to be this member. Behind a gateway, it may be at no listed address. */
  calledFrom(ip: string): void {
    this.lastCaller = machineOf(ip);
  }

  /** The member chooses the names, and so the servers that answer. It gets one look-up at a time, and few. */
  async refresh(): Promise<void> {
    if (this.isLookingUp || this.clock.now() < this.lookUpAt) return;
    this.isLookingUp = true;
    this.lookUpAt = this.clock.now() + LOOK_UP_AGAIN_MS;
    const { listed } = this;
    for (const name of [...listed.keys()].filter((host) => !isIP(host))) {
      // A name that fails keeps its last answer, and the dial that fails with it is logged.
      const found = (await this.resolve(name).catch(() => [])).slice(0, MAX_ADDRESSES_PER_NAME);
      const machines = found.map(({ address }) => machineOf(address));
      if (machines.length > 0) listed.set(name, machines);
    }
    this.isLookingUp = false;
  }
}
