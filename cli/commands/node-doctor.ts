import { diagnose } from '../../node/daemon/operator/doctor.js';
import { columns, printResult } from '../output.js';

export async function doctor(flags: { home: string; json?: boolean }): Promise<void> {
  const findings = await diagnose(flags.home);
  const failed = [...new Set(findings.filter(({ status }) => status === 'fail').map(({ check }) => check))];
  const rows = findings.flatMap(({ status, check, detail, mend: fix }) => [
    [status === 'ok' ? status : status.toUpperCase(), check, detail],
    ...(fix === undefined ? [] : [['', '', `Fix: ${fix}`]]),
  ]);
  printResult(flags, { ok: failed.length === 0, findings }, columns(rows, ''));
  if (failed.length > 0) throw new Error(`These checks failed: ${failed.join(', ')}. Each is listed with its fix.`);
}
