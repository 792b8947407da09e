/** Changes the rate of stereo sound with a windowed sinc. Any part of the result can be made alone. */

/** Zero crossings on each side of the filter, and the steps of its table between two of them. */
const [LOBES, STEPS] = [16, 256];
/** The share of the lower rate's band that passes. */
const PASSBAND = 0.94;

let table: Float32Array | undefined;

function filter(): Float32Array {
  return (table ??= Float32Array.from({ length: LOBES * STEPS + 2 }, (_, i) => {
    const [x, angle] = [(Math.PI * i) / STEPS, (Math.PI * i) / (LOBES * STEPS)];
    const blackman = 0.42 + 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle);
    return i === 0 ? 1 : i >= LOBES * STEPS ? 0 : (Math.sin(x) / x) * blackman;
  }));
}

const cutoff = (step: number): number => PASSBAND * Math.min(1, 1 / step);

/** The input range that `count` outputs from `first` need. `step` is input samples per output. */
export function inputRange(
  first: number,
  count: number,
  step: number,
): [first: number, end: number] {
  const reach = step === 1 ? 0 : LOBES / cutoff(step);
  return [
    Math.max(0, Math.ceil(first * step - reach)),
    Math.floor((first + count - 1) * step + reach) + 1,
  ];
}

const toSample = (value: number): number => Math.max(-32768, Math.min(32767, Math.round(value)));

/** `input` holds pairs on the scale of 16 bits, from the pair numbered `start` on. Beyond it is silence. */
export function resample(
  input: ArrayLike<number>,
  start: number,
  first: number,
  count: number,
  step: number,
): Int16Array {
  const output = new Int16Array(2 * count);
  if (step === 1) {
    for (let i = 0, at = 2 * (first - start); i < output.length && at < input.length; i++, at++)
      output[i] = toSample(input[at]);
    return output;
  }
  const [weights, band] = [filter(), cutoff(step)];
  for (let n = 0; n < count; n++) {
    const centre = (first + n) * step;
    const last = Math.min(Math.floor(centre + LOBES / band), start + input.length / 2 - 1);
    let [left, right] = [0, 0];
    for (let i = Math.max(start, Math.ceil(centre - LOBES / band)); i <= last; i++) {
      const place = Math.abs(i - centre) * band * STEPS;
      const below = Math.floor(place);
      const weight = weights[below] + (weights[below + 1] - weights[below]) * (place - below);
      left += weight * input[2 * (i - start)];
      right += weight * input[2 * (i - start) + 1];
    }
    output[2 * n] = toSample(left * band);
    output[2 * n + 1] = toSample(right * band);
  }
  return output;
}
