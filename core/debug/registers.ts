/** Finds the registers of the CPU and of the peripherals by name. */
import type { FieldAccess } from '../bus/register-table.js';
import type { Chip } from '../chip/chip.js';
import { CONTROL_REGISTERS, type ControlRegister } from '../cpu/control-table.js';
import type { Cpu } from '../cpu/cpu.js';
import { registerName } from '../cpu/disassemble.js';
import { UserError } from '../util/errors.js';
import { printable } from '../util/text.js';
import type { InferiorCalls } from './inferior-calls.js';

/** A register as a debugger reaches it by name. */
export interface NamedRegister {
  name: string;
  /** Each field's highest and lowest bit. */
  fields: ControlRegister['fields'];
  /** Only a memory-mapped register has `address`, `access` (by field) and `resetValue`. */
  address?: number;
  access?: Record<string, FieldAccess>;
  resetValue?: number;
  /** Reads the register without side effects. */
  peek(): number;
  /** Absent for a read-only register. */
  write?: (value: number) => void;
}

function cpuRegisters(cpu: Cpu, inferiorCalls: InferiorCalls): NamedRegister[] {
  const general = Array.from(cpu.registers, (_, number): NamedRegister => ({
    name: registerName(number),
    fields: {},
    peek: () => cpu.registers[number] >>> 0,
    write: (value) => inferiorCalls.writeRegister(number, value),
  }));
  const pc: NamedRegister = {
    name: 'PC',
    fields: {},
    peek: () => inferiorCalls.pc,
    write: (value) => inferiorCalls.writePc(value),
  };
  const control = CONTROL_REGISTERS.map(({ name, number, access, mask, fields }): NamedRegister => {
    if (name === 'PCE1') return { name, fields, peek: () => (inferiorCalls.pc & ~31) >>> 0 };
    if (access === 'write')
      return { name, fields, peek: () => 0, write: (value) => cpu.control.write(number, value) };
    const peek = (): number => cpu.control.peek(number) >>> 0;
    return {
      name,
      fields,
      peek,
      write: mask === 0 ? undefined : (value) => cpu.control.poke(number, value),
    };
  });
  return [...general, pc, ...control];
}

function blockRegisters({ registerBlocks, bus }: Chip): NamedRegister[] {
  return registerBlocks.flatMap((block) =>
    [...block.registers]
      .sort(([, a], [, b]) => a.offset - b.offset)
      .map(([name, register]): NamedRegister => {
        const address = block.start + register.offset;
        const fields = Object.entries(register.fields);
        return {
          name: `${block.name}.${name}`,
          fields: Object.fromEntries(fields.map(([name, { high, low }]) => [name, [high, low]])),
          address,
          access: Object.fromEntries(fields.map(([name, { access }]) => [name, access])),
          resetValue: register.resetValue,
          peek: () => register.peek(),
          write: register.writable ? (value) => bus.write(address, 4, value, 'host') : undefined,
        };
      }),
  );
}

/** Every register that has a name: the CPU's, then each block's. */
export class RegisterDirectory {
  private index: Map<string, NamedRegister> | undefined;

  constructor(
    private readonly chip: Chip,
    private readonly inferiorCalls: InferiorCalls,
  ) {}

  /** Made on first use, since a batch run needs no names. */
  private get byName(): Map<string, NamedRegister> {
    const { chip, inferiorCalls } = this;
    return (this.index ??= new Map(
      [...cpuRegisters(chip.cpu, inferiorCalls), ...blockRegisters(chip)].map((each) => [
        each.name.toUpperCase(),
        each,
      ]),
    ));
  }

  get names(): string[] {
    return [...this.byName.values()].map(({ name }) => name);
  }

  find(name: string): NamedRegister {
    const register = this.byName.get(name.toUpperCase());
    if (register) return register;
    throw new UserError('unknown-name', `there is no register named ${printable(name)}`);
  }
}
