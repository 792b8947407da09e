/** The EVM's I2C bus, with its parts by 7-bit address. */
import type { Findings } from '../findings/findings.js';
import type { I2cTargets } from '../soc/serial/i2c.js';
import { hex } from '../util/text.js';
import { ABSENT_PART } from './rules.js';

/** A part on the I2C bus. `select` says whether it answers to its address just now. */
export interface I2cPart {
  select(reading: boolean): boolean;
  write(byte: number): void;
  read(): number;
  stop?(): void;
}

export class I2cBus implements I2cTargets {
  private readonly parts = new Map<number, I2cPart>();

  constructor(private readonly findings: Findings) {}

  attach(address: number, part: I2cPart): void {
    this.parts.set(address, part);
  }

  select(address: number, reading: boolean): boolean {
    const part = this.parts.get(address);
    if (part) return part.select(reading);
    const what = `I2C ${reading ? 'read from' : 'write to'} ${hex(address & 0x3ff, 2)}`;
    const known = [...this.parts.keys()]
      .sort((a, b) => a - b)
      .map((each) => hex(each, 2))
      .join(', ');
    const message = `${what}, where no part acknowledges: ICSAR takes a 7-bit address, and the board answers at ${known}`;
    // One finding for all addresses, since a scan of the bus visits every one.
    this.findings.raise(ABSENT_PART, 'I2C', message);
    return false;
  }

  write(address: number, byte: number): boolean {
    this.parts.get(address)?.write(byte);
    return this.parts.has(address);
  }

  read(address: number): number {
    return this.parts.get(address)?.read() ?? 0xff;
  }

  stop(address: number): void {
    this.parts.get(address)?.stop?.();
  }
}
