/** Evaluates GDB's agent expressions, the bytecode of a breakpoint's condition. */

export const AGENT_LIMITS = { bytes: 4096, stack: 256, steps: 16_384 };

/** What an expression reads. An unknown register is undefined; unmapped memory reads short. */
export interface Inferior {
  /** By the numbers of the `p` packet. */
  register(number: number): number | undefined;
  peek(address: number, length: number): Uint8Array;
}

/** The expression has no value: it is faulty, too costly, or reads what is not there. */
class NoValue extends Error {}

const signed = (value: bigint): bigint => BigInt.asIntN(64, value);

function present<T>(value: T | undefined): T {
  if (value === undefined) throw new NoValue();
  return value;
}

const divisor = (value: bigint): bigint => present(value === 0n ? undefined : value);
const distance = (value: bigint): bigint => (value > 64n ? 64n : value);

/** The bytecode's interpreter state. The stack holds unsigned 64-bit values. */
class StackMachine {
  at = 0;
  readonly stack: bigint[] = [];

  constructor(
    private readonly code: Uint8Array,
    readonly inferior: Inferior,
  ) {}

  /** Reads a big-endian operand of `count` bytes from the code. */
  take(count: number): number {
    if (this.at + count > this.code.length) throw new NoValue();
    let value = 0;
    while (count-- > 0) value = value * 256 + this.code[this.at++];
    return value;
  }

  push(value: bigint | number | boolean): void {
    if (this.stack.push(BigInt.asUintN(64, BigInt(value))) > AGENT_LIMITS.stack)
      throw new NoValue();
  }

  pop(): bigint {
    return present(this.stack.pop());
  }
}

type Operation = (machine: StackMachine) => unknown;

const binary =
  (compute: (a: bigint, b: bigint) => bigint | boolean): Operation =>
  (machine) => {
    const b = machine.pop();
    machine.push(compute(machine.pop(), b));
  };

const reference =
  (size: number): Operation =>
  (machine) => {
    // GDB does not truncate address arithmetic to 32 bits.
    const bytes = machine.inferior.peek(Number(BigInt.asUintN(32, machine.pop())), size);
    if (bytes.length < size) throw new NoValue();
    machine.push(bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n));
  };

/** Takes the top values off the stack, and puts them back in this order. 0 is the top. */
const shuffle =
  (...order: number[]): Operation =>
  (machine) => {
    const taken = order.map(() => machine.pop());
    for (const index of order) machine.push(taken[index]);
  };

const pick = (machine: StackMachine, depth: number): void =>
  machine.push(present(machine.stack.at(-1 - depth)));

const END = 0x27;

/** Opcodes left out are for tracepoints, `printf`, or floating point, which GDB never emits. */
const OPERATIONS: Record<string, [opcode: number, Operation]> = {
  add: [0x02, binary((a, b) => a + b)],
  sub: [0x03, binary((a, b) => a - b)],
  mul: [0x04, binary((a, b) => a * b)],
  div_signed: [0x05, binary((a, b) => signed(a) / signed(divisor(b)))],
  div_unsigned: [0x06, binary((a, b) => a / divisor(b))],
  rem_signed: [0x07, binary((a, b) => signed(a) % signed(divisor(b)))],
  rem_unsigned: [0x08, binary((a, b) => a % divisor(b))],
  lsh: [0x09, binary((a, b) => a << distance(b))],
  rsh_signed: [0x0a, binary((a, b) => signed(a) >> distance(b))],
  rsh_unsigned: [0x0b, binary((a, b) => a >> distance(b))],
  log_not: [0x0e, (m) => m.push(m.pop() === 0n)],
  bit_and: [0x0f, binary((a, b) => a & b)],
  bit_or: [0x10, binary((a, b) => a | b)],
  bit_xor: [0x11, binary((a, b) => a ^ b)],
  bit_not: [0x12, (m) => m.push(~m.pop())],
  equal: [0x13, binary((a, b) => a === b)],
  less_signed: [0x14, binary((a, b) => signed(a) < signed(b))],
  less_unsigned: [0x15, binary((a, b) => a < b)],
  ext: [0x16, (m) => m.push(BigInt.asIntN(m.take(1), m.pop()))],
  ref8: [0x17, reference(1)],
  ref16: [0x18, reference(2)],
  ref32: [0x19, reference(4)],
  ref64: [0x1a, reference(8)],
  if_goto: [0x20, (m) => (m.pop() === 0n ? m.take(2) : (m.at = m.take(2)))],
  goto: [0x21, (m) => (m.at = m.take(2))],
  const8: [0x22, (m) => m.push(m.take(1))],
  const16: [0x23, (m) => m.push(m.take(2))],
  const32: [0x24, (m) => m.push(m.take(4))],
  const64: [0x25, (m) => m.push((BigInt(m.take(4)) << 32n) | BigInt(m.take(4)))],
  reg: [0x26, (m) => m.push(present(m.inferior.register(m.take(2))))],
  dup: [0x28, (m) => pick(m, 0)],
  pop: [0x29, (m) => m.pop()],
  zero_ext: [0x2a, (m) => m.push(BigInt.asUintN(m.take(1), m.pop()))],
  swap: [0x2b, shuffle(0, 1)],
  pick: [0x32, (m) => pick(m, m.take(1))],
  rot: [0x33, shuffle(0, 2, 1)],
};
const BY_OPCODE = new Map(Object.values(OPERATIONS));

/** The expression's unsigned value, or undefined if it cannot be evaluated. */
export function evaluate(code: Uint8Array, inferior: Inferior): bigint | undefined {
  if (code.length > AGENT_LIMITS.bytes) return undefined;
  const machine = new StackMachine(code, inferior);
  try {
    for (let steps = 0; steps < AGENT_LIMITS.steps; steps++) {
      const opcode = machine.take(1);
      if (opcode === END) return machine.pop();
      present(BY_OPCODE.get(opcode))(machine);
    }
  } catch (error) {
    if (!(error instanceof NoValue)) throw error;
  }
  return undefined;
}
