/**
 * What translated code does as a result lands in a control register. Any other such result is left
 * to the interpreter.
 */
import {
  CONTROL,
  CONTROL_REGISTERS,
  CSR,
  MASKABLE,
  NMI_BIT,
  TSR,
  type ControlName,
} from '../../../cpu/control-table.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { SYSTEM_OPERATIONS, type SystemOperation } from '../../../cpu/semantics/effects.js';
import type { Word } from '../../../cpu/semantics/word.js';
import type { Pending } from '../ir/state.js';
import { controlRegister } from '../ir/variables.js';

/** A register's number, and its new value. */
type Write = [number, Word];

/** Mirrors `Cpu.land` for one kind of result. */
interface Landing {
  writes(value: Word): Write[];
  /** The condition under which the interpreter has to do it, as an interrupt may come due or a mode change. */
  unless?(value: Word): Word;
}

const targetOf = (name: ControlName): number => TARGET.control + CONTROL[name];
const read = (name: ControlName): Word => controlRegister(CONTROL[name]);
const maskOf = (name: ControlName): number =>
  CONTROL_REGISTERS.find((each) => each.name === name)?.mask ?? 0;

const merged = (name: ControlName, mask: number, bits: Word): Write => [
  targetOf(name),
  read(name).and(~mask).or(bits.and(mask)),
];

const ENABLES = TSR.GIE | TSR.SGIE;
/** The bits of CSR that are kept in CSR itself, and that MVC can set. */
const CSR_STORED = 0xfcfc;
/** The bits of TSR that MVC can change, beside the two that enable interrupts. */
const TSR_MODES = TSR.XEN | TSR.DBGM | TSR.GEE | TSR.EXC;

const isUser = (): Word => read('TSR').and(TSR.USER);
const isFlaggedOrUser = (): Word => read('IFR').and(read('IER')).or(isUser());

const whole = (name: ControlName): [number, Landing] => [
  targetOf(name),
  { writes: (value) => [[targetOf(name), value]] },
];
const masked = (name: ControlName): [number, Landing] => [
  targetOf(name),
  { writes: (value) => [merged(name, maskOf(name), value)] },
];

const BY_TARGET = new Map<number, Landing>([
  ...(['ILC', 'RILC', 'IRP', 'NRP', 'GPLYA', 'GPLYB', 'TSCH'] as const).map(whole),
  ...(['ITSR', 'NTSR', 'SSR'] as const).map(masked),
  [
    targetOf('CSR'),
    {
      writes: (value) => [
        merged('CSR', CSR_STORED | CSR.SAT, value.and(read('CSR').or(~CSR.SAT))),
        merged('TSR', TSR.GIE, value),
        merged('ITSR', TSR.GIE, value.shru(1)),
      ],
      unless: isFlaggedOrUser,
    },
  ],
  [
    targetOf('TSR'),
    {
      writes: (value) => [merged('TSR', ENABLES, value)],
      unless: (value) => isFlaggedOrUser().or(read('TSR').xor(value).and(TSR_MODES)),
    },
  ],
  [
    targetOf('IER'),
    {
      writes: (value) => [merged('IER', maskOf('IER'), value.or(read('IER').and(NMI_BIT)))],
      unless: (value) => read('IFR').and(read('IER').or(value)),
    },
  ],
  [
    targetOf('ICR'),
    { writes: (value) => [[targetOf('IFR'), read('IFR').and(value.and(MASKABLE).xor(-1))]] },
  ],
  // Code is translated for one value of AMR, which handlers write again and again.
  [
    targetOf('AMR'),
    { writes: () => [], unless: (value) => value.and(maskOf('AMR')).xor(read('AMR')) },
  ],
  [
    TARGET.saturation,
    {
      writes: (value) => [
        [targetOf('CSR'), read('CSR').or(CSR.SAT)],
        [targetOf('SSR'), read('SSR').or(value)],
      ],
    },
  ],
]);

const BY_OPERATION: Partial<Record<SystemOperation, Landing>> = {
  DINT: {
    writes: () => [merged('TSR', ENABLES, read('TSR').and(TSR.GIE).shl(1))],
    unless: isFlaggedOrUser,
  },
  RINT: {
    writes: () => [merged('TSR', ENABLES, read('TSR').and(TSR.SGIE).shru(1))],
    unless: isFlaggedOrUser,
  },
  IRP: {
    writes: () => [
      merged('TSR', ~(TSR.USER | TSR.IB | TSR.HWE), read('ITSR').or(read('TSR').and(TSR.GEE))),
    ],
    unless: () => isFlaggedOrUser().or(read('ITSR').and(TSR.USER | TSR.SPLX)),
  },
};

const STAYS_SUPERVISOR: Landing = { writes: () => [], unless: isUser };

type Result = Pick<Pending, 'target' | 'constant'>;

function landingOf({ target, constant }: Result): Landing | undefined {
  if (target === TARGET.system) return BY_OPERATION[SYSTEM_OPERATIONS[constant ?? -1]];
  if (target === TARGET.privilege) return constant === 0 ? STAYS_SUPERVISOR : undefined;
  return BY_TARGET.get(target);
}

export const canLand = (result: Result): boolean =>
  result.target < TARGET.control ||
  result.target === TARGET.branch ||
  landingOf(result) !== undefined;

export const needsInterpreter = (result: Result, value: Word): Word | undefined =>
  landingOf(result)?.unless?.(value);

/** The registers that a result changes, with their new values. */
export const writesOf = (result: Result, value: Word): Write[] =>
  landingOf(result)?.writes(value) ?? [[result.target, value]];
