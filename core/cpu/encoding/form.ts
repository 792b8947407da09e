/** Joins a format, an opcode and operands into one encoding of an instruction. */
import { Format, type FormatOptions, type Unit } from './format.js';
import type { Header } from './header.js';
import type { Operand } from './operand.js';

type Operands<T extends unknown[]> = { [K in keyof T]: Operand<T[K]> };

/** One encoding of an instruction. `T` is what its operands give to the instruction's meaning. */
export class Form<T extends unknown[] = unknown[]> {
  constructor(
    readonly format: Format,
    readonly operands: Operands<T>,
    readonly mask: number,
    readonly match: number,
    readonly header: (header: Header) => boolean = () => true,
  ) {}

  /** Fixes further fields. */
  where(fields: Record<string, number>): Form<T> {
    let { mask, match } = this;
    for (const [letter, value] of Object.entries(fields)) {
      mask |= this.format.place(letter, -1);
      match |= this.format.place(letter, value);
    }
    return new Form<T>(this.format, this.operands, mask, match, this.header);
  }

  /** Narrows the header fields under which this compact form applies. */
  under(header: (header: Header) => boolean): Form<T> {
    return new Form<T>(this.format, this.operands, this.mask, this.match, header);
  }
}

export type FormMaker = <T extends unknown[]>(opcode: number, ...operands: Operands<T>) => Form<T>;

export function format(
  unit: Unit | undefined,
  pattern: string,
  options?: FormatOptions,
): FormMaker {
  const map = new Format(unit, pattern, options);
  const ones = map.place('1', -1);
  const fixed = ones | map.place('0', -1) | map.place('o', -1);
  const cross = map.place('x', -1);
  return <T extends unknown[]>(opcode: number, ...operands: Operands<T>) => {
    const mayCross = operands.some((operand) => operand.crosses);
    return new Form<T>(
      map,
      operands,
      mayCross ? fixed : fixed | cross,
      ones | map.place('o', opcode),
    );
  };
}
