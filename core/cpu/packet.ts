/** Reads an execute packet from program memory, and checks the rules that it must keep by itself. */
import { Fault } from '../bus/fault.js';
import { hex } from '../util/text.js';
import { Bundle } from './bundle.js';
import { IERR } from './control-table.js';
import {
  decode,
  following,
  headerAt,
  joinsNext,
  readEncoded,
  type Instruction,
  type WordReader,
} from './decode.js';
import { dataSide, unitNames } from './disassemble.js';
import { Header } from './encoding/header.js';
import { LOAD_DELAY } from './semantics/effects.js';

/** An aligned block of this many zero bytes is taken for empty memory, not for NOPs that a tool wrote. */
export const BLANK_BLOCK = 1024;
const WIDEST_PACKET = 8;
const NONE: readonly Instruction[] = [];

type LoopParts = Record<'recorded' | 'unrecorded' | 'onRestart', Bundle | undefined>;

/** What few packets have. A large program has a hundred thousand packets, so this is kept apart. */
class Extras {
  /** Why it cannot issue. It is raised only then, so that a breakpoint on it strikes first. */
  fault: Fault | undefined = undefined;
  /** It is one of the NOPs of a block of memory that holds only zeros. */
  blank = false;
  /** Its SPLOOP, SPLOOPD or SPLOOPW; its SPKERNEL or SPKERNELR; its SPMASK or SPMASKR. */
  loop: Instruction | undefined = undefined;
  kernel: Instruction | undefined = undefined;
  spmask: Instruction | undefined = undefined;
  /** The units that its SPMASK names. */
  mask = 0;
  privileged = NONE;
  conflict: string | undefined = undefined;
  parts: LoopParts | undefined = undefined;
}

const NO_EXTRAS = new Extras();

/** An execute packet in program memory. */
export class Packet {
  /** Its address, and that of the packet after it. V8 keeps these unboxed, as it does not an address in DDR2. */
  readonly signedAddress: number = 0;
  readonly signedNext: number = 0;
  /** The plain packet that last ran after it, and the generation of the cache then. */
  successor: Packet | undefined = undefined;
  successorIn = 0;
  /** Idle cycles that follow it. */
  readonly idle: number = 0;
  /** Whether it can issue with no checks: it has no fault, conflict, loop or privileged instruction. */
  readonly plain: boolean;
  extras: Readonly<Extras> = NO_EXTRAS;

  constructor(
    address: number,
    readonly bundle: Bundle,
    fault: Fault | undefined,
    blank = false,
  ) {
    const { instructions } = bundle;
    this.signedAddress = address | 0;
    this.signedNext = bundle.next | 0;
    if (fault || blank) Object.assign(this.own(), { fault, blank });
    for (let i = 0; i < instructions.length; i++) {
      const instruction = instructions[i];
      const { role } = instruction.row;
      this.idle = Math.max(this.idle, idleCycles(instruction)) | 0;
      if (instruction.privileged) this.own().privileged = [...this.extras.privileged, instruction];
      if (role === undefined || role === 'BNOP') continue;
      const extras = this.own();
      if (role.startsWith('SPLOOP')) extras.loop ??= instruction;
      if (role.startsWith('SPKERNEL')) extras.kernel ??= instruction;
      if (role.startsWith('SPMASK')) extras.spmask ??= instruction;
      extras.mask = (extras.spmask?.operands[0].value ?? 0) | 0;
    }
    const conflict = mayConflict(instructions) && pathConflict(instructions);
    if (conflict) this.own().conflict = conflict;
    this.plain =
      this.extras === NO_EXTRAS || (this.plainIfPrivileged && this.extras.privileged === NONE);
  }

  private own(): Extras {
    return this.extras === NO_EXTRAS ? (this.extras = new Extras()) : this.extras;
  }

  get address(): number {
    return this.signedAddress >>> 0;
  }

  get next(): number {
    return this.signedNext >>> 0;
  }

  /** In bytes. */
  get size(): number {
    return (this.signedNext - this.signedAddress) | 0;
  }

  get fault(): Fault | undefined {
    return this.extras.fault;
  }

  /** Whether it can issue with no checks in supervisor mode. */
  get plainIfPrivileged(): boolean {
    const { fault, blank, loop, conflict } = this.extras;
    return !fault && !blank && !loop && !conflict;
  }

  /** What the loop buffer records of it. */
  get recorded(): Bundle | undefined {
    return this.split().recorded;
  }

  get unrecorded(): Bundle | undefined {
    return this.split().unrecorded;
  }

  /** What runs of it when its loop instruction restarts an interrupted loop. */
  get onRestart(): Bundle | undefined {
    return this.split().onRestart;
  }

  private split(): LoopParts {
    return this.extras.parts ?? (this.own().parts = splitForLoop(this));
  }
}

/**
 * The hardware records no NOP, SPMASK or SPKERNEL. They do nothing when replayed, so recording
 * them changes no result, and lets a breakpoint on one strike in every iteration.
 */
function splitForLoop({ bundle, extras: { mask, loop } }: Packet): LoopParts {
  const isRecorded = ({ unit, row }: Instruction): boolean => !(unit & mask) && row.role !== 'BNOP';
  return {
    recorded: bundle.filter(isRecorded),
    unrecorded: bundle.filter((each) => !isRecorded(each)),
    onRestart: bundle.filter((each) => each === loop),
  };
}

function idleCycles({ row, operands, header }: Instruction): number {
  if (row.access?.kind === 'load' && Header.of(header).PROT) return LOAD_DELAY;
  return row.idle?.(operands) ?? 0;
}

function mayConflict(instructions: readonly Instruction[]): boolean {
  let users = 0;
  for (let i = 0; i < instructions.length; i++)
    if (instructions[i].crossed !== undefined || instructions[i].row.access) users++;
  return users > 1;
}

function pathConflict(instructions: readonly Instruction[]): string | undefined {
  const crossers = instructions.filter(({ crossed }) => crossed !== undefined);
  for (const one of crossers) {
    const alike = crossers.filter(({ side }) => side === one.side);
    if (alike.length > 2 || alike[0].crossed !== one.crossed)
      return `cross path ${one.side + 1}X is overbooked`;
  }
  const [first, second] = instructions.filter(({ row }) => row.access);
  if (!second) return undefined;
  if (!first.row.access?.aligned || !second.row.access?.aligned) {
    return 'a non-aligned access needs both data paths, but there is a second access';
  }
  return dataSide(first) === dataSide(second)
    ? `data path T${dataSide(first) + 1} is used twice`
    : undefined;
}

export function unitConflict(units: number, address: number): Fault {
  return new Fault(
    'resource-conflict',
    `unit .${unitNames(units)[0]} is used twice in one cycle`,
    IERR.RCX,
    address,
  );
}

/** Decodes the execute packet that starts at an address. */
export function readPacket(start: number, read: WordReader): Packet {
  const instructions: Instruction[] = [];
  let address = start;
  // An array that has been pushed to has room to spare, and its copy has none.
  const finish = (fault?: Fault): Packet =>
    new Packet(start, new Bundle(instructions.slice(), address), fault);

  // Reading the packet's own word first makes a failed fetch name the right address.
  read(start - (start & 3));
  let header = headerAt(start, read);
  if (header.occupies(start) && start % 4 === 0) address = (start + 4) >>> 0;
  for (let units = 0; ;) {
    if (address !== start && address % 32 === 0) header = headerAt(address, read);
    const encoded = readEncoded(address, header, read);
    if (!encoded) {
      return finish(
        new Fault(
          'bad-fetch',
          `${hex(address)} is in the middle of an instruction`,
          IERR.IFX,
          address,
        ),
      );
    }
    const instruction = decode(encoded);
    if (!instruction) {
      const message = `${hex(encoded.word, 2 * encoded.size)} is not a C64x+ instruction`;
      return finish(new Fault('illegal-instruction', message, IERR.OPX, address));
    }
    if (units & instruction.unit) return finish(unitConflict(instruction.unit, address));
    units |= instruction.unit;
    instructions.push(instruction);
    address = following(encoded);
    if (!joinsNext(encoded)) return finish();
    if (instructions.length === WIDEST_PACKET) {
      return finish(
        new Fault(
          'illegal-instruction',
          'an execute packet has more than 8 instructions',
          IERR.EPX,
          start,
        ),
      );
    }
  }
}
