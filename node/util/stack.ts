import { truncate } from '../../shared/text.js';

const MAX_FRAMES = 10;
const MAX_FRAME_LENGTH = 300;
const FRAME_START = '    at ';

/**
 * Where an unexpected error was thrown, for the log alone: its frames, one per line, and nothing else of the error.
 * Its cause and its properties can hold a token or a URL with a key. So can the top of `stack`, which keeps the
 * message as it was before anybody cleaned it, and in which outside text can pose as frames. If the frames do not
 * follow the present message, there is no telling where they start, and the result is undefined.
 */
export function stackOf(thrown: unknown): string | undefined {
  if (!(thrown instanceof Error) || typeof thrown.stack !== 'string') return undefined;
  const { stack, message } = thrown;
  const messageAt = stack.indexOf(`${message}\n${FRAME_START}`);
  // Only the error's name comes before its message.
  if (messageAt < 0 || !/^[\w [\]]*(: )?$/.test(stack.slice(0, messageAt))) return undefined;
  const lines = stack.slice(messageAt + message.length + 1).split('\n');
  return lines
    .filter((line) => line.startsWith(FRAME_START))
    .slice(0, MAX_FRAMES)
    .map((line) => truncate(line.trim(), MAX_FRAME_LENGTH))
    .join('\n');
}
