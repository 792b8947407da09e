/** G.711's two laws, between 8-bit codes and signed 16-bit samples. */

const MU_BIAS = 0x84;
const A_TOGGLE = 0x55;

export function toMuLaw(sample: number): number {
  const magnitude = Math.min(0x7fff, 4 * Math.abs(sample >> 2) + MU_BIAS);
  const segment = 24 - Math.clz32(magnitude);
  return ~((sample < 0 ? 0x80 : 0) | (segment << 4) | ((magnitude >> (segment + 3)) & 15)) & 0xff;
}

export function fromMuLaw(code: number): number {
  const magnitude = ((((~code & 15) << 3) + MU_BIAS) << ((~code >> 4) & 7)) - MU_BIAS;
  return code & 0x80 ? magnitude : -magnitude | 0;
}

export function toALaw(sample: number): number {
  const magnitude = (sample < 0 ? ~sample : sample) >> 4;
  const segment = Math.max(0, 28 - Math.clz32(magnitude));
  const step = (magnitude >> Math.max(0, segment - 1)) & 15;
  return ((sample < 0 ? 0 : 0x80) | (segment << 4) | step) ^ A_TOGGLE;
}

export function fromALaw(code: number): number {
  const plain = code ^ A_TOGGLE;
  const segment = (plain >> 4) & 7;
  const magnitude = (((plain & 15) << 4) + (segment ? 0x108 : 8)) << Math.max(0, segment - 1);
  return plain & 0x80 ? magnitude : -magnitude;
}
