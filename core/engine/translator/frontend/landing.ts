/**
 * What translated code does as a result lands in a control register. Any other such result is left
 * to the interpreter.
 */
import { CONTROL, CSR, TSR } from '../../../cpu/control-table.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { SYSTEM_OPERATIONS } from '../../../cpu/semantics/effects.js';
import type { Word } from '../../../cpu/semantics/word.js';
import type { Pending } from '../ir/state.js';
import { controlRegister, variable } from '../ir/variables.js';

const PLAIN_CONTROLS = [
  CONTROL.ILC,
  CONTROL.RILC,
  CONTROL.IRP,
  CONTROL.NRP,
  CONTROL.GPLYA,
  CONTROL.GPLYB,
  CONTROL.TSCH,
].map((number) => TARGET.control + number);
const TO_CSR = TARGET.control + CONTROL.CSR;
const TO_TSR = TARGET.control + CONTROL.TSR;
const TO_ITSR = TARGET.control + CONTROL.ITSR;
const [DINT, RINT] = [SYSTEM_OPERATIONS.indexOf('DINT'), SYSTEM_OPERATIONS.indexOf('RINT')];
/** The bits of CSR that are kept in CSR itself, and that MVC can set. */
const CSR_STORED = 0xfcfc;
/** The bits of TSR that MVC can change, beside the two that enable interrupts. */
const TSR_MODES = TSR.XEN | TSR.DBGM | TSR.GEE | TSR.EXC;

type Result = Pick<Pending, 'target' | 'constant'>;

export function canLand({ target, constant }: Result): boolean {
  if (target === TARGET.system) return constant === DINT || constant === RINT;
  return (
    target < TARGET.control ||
    target === TO_CSR ||
    target === TO_TSR ||
    PLAIN_CONTROLS.includes(target) ||
    target === TARGET.branch ||
    target === TARGET.saturation
  );
}

/**
 * The condition under which a write to CSR or TSR needs the interpreter: an interrupt is pending,
 * or a mode matters.
 */
export function needsInterpreter({ target }: Result, value: Word): Word | undefined {
  if (target !== TO_CSR && target !== TO_TSR && target !== TARGET.system) return undefined;
  const tsr = variable(TO_TSR);
  const flagged = controlRegister(CONTROL.IFR).and(controlRegister(CONTROL.IER));
  const delicate = flagged.or(tsr.and(TSR.USER));
  return target === TO_TSR ? delicate.or(tsr.xor(value).and(TSR_MODES)) : delicate;
}

const merged = (target: number, mask: number, bits: Word): [number, Word] => [
  target,
  variable(target).and(~mask).or(bits.and(mask)),
];

/** The registers that a result changes, with their new values. Mirrors `Cpu.land`. */
export function writesOf({ target, constant }: Result, value: Word): [number, Word][] {
  const tsr = variable(TO_TSR);
  switch (target) {
    case TARGET.saturation:
      return [
        [TO_CSR, variable(TO_CSR).or(CSR.SAT)],
        [TARGET.control + CONTROL.SSR, controlRegister(CONTROL.SSR).or(value)],
      ];
    case TARGET.system:
      return [
        merged(
          TO_TSR,
          TSR.GIE | TSR.SGIE,
          constant === DINT ? tsr.and(TSR.GIE).shl(1) : tsr.and(TSR.SGIE).shru(1),
        ),
      ];
    case TO_TSR:
      return [merged(TO_TSR, TSR.GIE | TSR.SGIE, value)];
    case TO_CSR:
      return [
        merged(TO_CSR, CSR_STORED | CSR.SAT, value.and(variable(TO_CSR).or(~CSR.SAT))),
        merged(TO_TSR, TSR.GIE, value),
        merged(TO_ITSR, TSR.GIE, value.shru(1)),
      ];
    default:
      return [[target, value]];
  }
}
