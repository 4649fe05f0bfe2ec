import type { Socket } from 'node:net';
import { mostCrowding, networkOf } from '../mesh/ip-prefix.js';

export const MAX_CONNECTIONS = 256;
/** Node starts on every request that a client sends ahead, and a reply can be ten thousand times the request's size. */
export const MAX_REQUESTS_PER_CONNECTION = 2;

interface Caller {
  socket: Socket;
  network: string;
  /** Requests whose reply has not been sent in full. */
  unanswered: number;
  /** Those of them that a route is working on. In the others, we are waiting for the client. */
  inRoute: number;
}

/** An HTTP port's connections. When they are too many, one that keeps us waiting makes room for the newcomer. */
export class Callers {
  readonly #callers = new Map<Socket, Caller>();

  admit(socket: Socket): void {
    // A socket that was reset before it was accepted has no address.
    if (socket.remoteAddress === undefined) return void socket.destroy();
    this.#callers.set(socket, { socket, network: networkOf(socket.remoteAddress), unanswered: 0, inRoute: 0 });
    socket.once('close', () => this.#callers.delete(socket));
    if (this.#callers.size <= MAX_CONNECTIONS) return;
    const displaced =
      mostCrowding([...this.#callers.values()].filter(({ inRoute }) => inRoute === 0))?.socket ?? socket;
    this.#callers.delete(displaced);
    displaced.destroy();
  }

  /** Counts a request until the function that this returns is called. Undefined if the connection has too many. */
  beginRequest(socket: Socket): (() => void) | undefined {
    const caller = this.#callers.get(socket);
    if (!caller || caller.unanswered >= MAX_REQUESTS_PER_CONNECTION) return undefined;
    caller.unanswered++;
    return () => void caller.unanswered--;
  }

  /** The connection is not displaced during `work`. */
  async serve<T>(socket: Socket, work: () => T | Promise<T>): Promise<T> {
    const caller = this.#callers.get(socket) ?? { inRoute: 0 };
    caller.inRoute++;
    try {
      return await work();
    } finally {
      caller.inRoute--;
    }
  }
}
