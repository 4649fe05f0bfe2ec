/** The result of one of the doctor's checks. */
export interface Finding {
  check: string;
  /** `fail` keeps the node from doing its work; `warn` may do so later, or weakens it. */
  status: 'ok' | 'warn' | 'fail';
  detail: string;
  /** How to fix it. The doctor prints this key in its JSON. */
  mend?: string;
}

export const ok = (check: string, detail: string): Finding => ({ check, status: 'ok', detail });
export const warn = (check: string, detail: string, fix: string): Finding => ({
  check,
  status: 'warn',
  detail,
  mend: fix,
});
export const fail = (check: string, detail: string, fix: string): Finding => ({
  check,
  status: 'fail',
  detail,
  mend: fix,
});

/** Makes a path or a name safe to paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
