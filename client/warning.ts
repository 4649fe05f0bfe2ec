/** Gives a function that passes each distinct message on once: to `onWarning`, or else to the console. */
export function warnOnce(onWarning: ((message: string) => void) | undefined): (message: string) => void {
  const given = new Set<string>();
  return (message) => {
    if (given.has(message)) return;
    given.add(message);
    if (onWarning) onWarning(message);
    else console.warn(`quorumsig: ${message}`);
  };
}
