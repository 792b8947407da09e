/** Set-up sequences as named steps, so that a test can leave one out. */
import { board } from '#test/soc';

/** The manual's sequence from power-down, as named steps. */
export function pllSteps({ put, peek, wait }, pllc, pllm, ratios) {
  const control = (mask, bits) => () =>
    put(`${pllc}.PLLCTL`, (peek(`${pllc}.PLLCTL`) & ~mask) | bits);
  return {
    source: control(0x20, 0),
    bypass: control(0x01, 0),
    switchOver: () => wait(4),
    reset: control(0x08, 0),
    disable: control(0x10, 0x10),
    power: control(0x02, 0),
    output: control(0x10, 0),
    stabilise: () => wait(4050),
    multiply: () => put(`${pllc}.PLLM`, pllm),
    divide: () => ratios.forEach((ratio, i) => put(`${pllc}.PLLDIV${i + 1}`, 0x8000 | ratio)),
    go() {
      put(`${pllc}.PLLCMD`, 1);
      while (peek(`${pllc}.PLLSTAT`) & 1) wait(1);
    },
    resetTime: () => wait(128),
    release: control(0x08, 0x08),
    lock: () => wait(2000),
    select: control(0x01, 0x01),
  };
}

export function take(steps, ...without) {
  for (const [name, step] of Object.entries(steps)) if (!without.includes(name)) step();
}

export const cold = (options) => board({ cold: true, ...options });
