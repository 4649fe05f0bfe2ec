export function randomUint32(random: (length: number) => Uint8Array): number {
  return random(4).reduce((total, byte) => total * 256 + byte, 0);
}
