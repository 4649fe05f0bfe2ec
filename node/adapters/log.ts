import { pino, destination, type DestinationStream, type Logger } from 'pino';
import { printable } from '../../shared/text.js';
import type { Config } from './home/config-schema.js';

/** When whatever reads the log stops reading, lines past this are dropped: signing never waits for a log. */
const MAX_UNWRITTEN_BYTES = 8 * 1024 * 1024;

/** One JSON record as a line for people: time, level, message, then each field. */
function readableLine(record: string): string {
  const { time, level, msg, ...fields } = JSON.parse(record) as Record<string, unknown>;
  const pairs = Object.entries(fields).map(([name, value]) => {
    const isOneWord = typeof value === 'string' && /^[^\s"]+$/.test(value);
    return `${name}=${isOneWord ? value : JSON.stringify(value)}`;
  });
  const head = `${String(time).slice(11, 23)} ${String(level).toUpperCase().padEnd(5)} ${String(msg)}`;
  return `${printable([head, ...pairs].join('  '))}\n`;
}

/** JSON lets through some characters that a terminal acts on. Their escapes are JSON's own, so the record is the same. */
function jsonLine(record: string): string {
  return `${printable(record.trimEnd())}\n`;
}

function standardOutput(): DestinationStream {
  const output = destination({ dest: 1, sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  // A full disk under the log must not stop the node.
  output.on('error', () => undefined);
  return output;
}

/** Logs one record a line. */
export function createLog({ level, format }: Config['log'], output = standardOutput()): Logger {
  const isForPeople = format === 'text' || (format === 'auto' && process.stdout.isTTY);
  const lineOf = isForPeople ? readableLine : jsonLine;
  const stream: DestinationStream = { write: (record) => output.write(lineOf(record)) };
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters }, stream);
}
