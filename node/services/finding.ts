/** The result of one of the doctor's checks. */
export interface Finding {
  check: string;
  /** `fail` keeps the node from doing its work; `warn` may do so later, or weakens it. */
  status: 'ok' | 'warn' | 'fail';
  detail: string;
  mend?: string;
}

export const ok = (check: string, detail: string): Finding => ({ check, status: 'ok', detail });
export const warn = (check: string, detail: string, mend: string): Finding => ({ check, status: 'warn', detail, mend });
export const fail = (check: string, detail: string, mend: string): Finding => ({ check, status: 'fail', detail, mend });

/** Makes a path or a name safe to paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
