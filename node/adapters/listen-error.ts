const CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAFNOSUPPORT: 'this machine has no such address',
  EACCES: 'permission denied',
};

/** `code` is the system's error code, and `setting` the config key or the flag that chose the address. */
export function listenError(address: string, code: string, setting: string): Error {
  const fix = code === 'EADDRINUSE' ? 'Stop what uses it, or change' : 'Change';
  const where = setting.startsWith('--') ? '' : ' in the config';
  return new Error(`Cannot listen on ${address}: ${CAUSES[code] ?? code}. ${fix} ${setting}${where}.`);
}
