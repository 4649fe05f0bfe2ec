/**
 * Keeps a second node off a home folder. Every lock here is held by the kernel for as long as the process lives, so a
 * SIGKILL or a power cut leaves nothing stale, and there is no lock file to copy or delete by mistake.
 */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { createServer } from 'node:net';
import { errorCode, fileError } from './disk.js';

export type Unlock = () => void;

/** The BSDs' flag that makes `open` take an exclusive `flock`. Node does not export it. */
const O_EXLOCK = 0x20;
const FLOCK_CONFLICT = 1;

function inUse(home: string): Error {
  return new Error(`The home ${home} is in use: another node is already running on it. Stop that one first.`);
}

function openDirectory(home: string, flags: number): number {
  try {
    return openSync(home, constants.O_RDONLY | flags);
  } catch (error) {
    throw errorCode(error) === 'EAGAIN' ? inUse(home) : fileError('lock', home, error);
  }
}

/** Linux's abstract sockets and Windows's pipes have names outside the file system that only one process can hold. */
async function holdName(home: string, directory: number): Promise<Unlock> {
  const { dev, ino } = fstatSync(directory, { bigint: true });
  const prefix = process.platform === 'win32' ? '\\\\.\\pipe\\' : '\0';
  const server = createServer((socket) => socket.destroy()).listen(`${prefix}quorumsig-home-${dev}-${ino}`);
  try {
    await once(server.unref(), 'listening');
  } catch (error) {
    throw errorCode(error) === 'EADDRINUSE' ? inUse(home) : fileError('lock', home, error);
  }
  return () => server.close();
}

/**
 * A socket's name is unknown to another container that mounts the same folder, but a `flock` is seen there. Node has
 * no call for it, so flock(1), where installed, locks our descriptor; the lock outlives that short process.
 */
function isFlockedElsewhere(directory: number): boolean {
  return (
    spawnSync('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'ignore', directory] }).status === FLOCK_CONFLICT
  );
}

export async function lockHome(home: string): Promise<Unlock> {
  if (process.platform !== 'linux' && process.platform !== 'win32') {
    const locked = openDirectory(home, O_EXLOCK | constants.O_NONBLOCK);
    return () => closeSync(locked);
  }
  const directory = openDirectory(home, 0);
  try {
    if (process.platform === 'linux' && isFlockedElsewhere(directory)) throw inUse(home);
    const releaseName = await holdName(home, directory);
    return () => {
      releaseName();
      closeSync(directory);
    };
  } catch (error) {
    closeSync(directory);
    throw error;
  }
}
