/** The set-up sequences that the boot ROM and the debugger's start-up script share. */
import type { AnyRegister } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { MODULES } from '../../chip/module.js';

const [SYNC_RESET, ENABLE] = [0x101, 0x103];
const TIMUNLOCK = 0x8000;

export interface Ddr2Settings {
  DDRPHYCR: number;
  SDBCR: number;
  SDTIMR: number;
  SDTIMR2: number;
  SDRCR: number;
}

/** Writes registers as a host does, so that every wait is over at once. */
export class SetUp {
  constructor(private readonly chip: Chip) {}

  private find(name: string): { register: AnyRegister; address: number } {
    const [prefix, short] = name.split('.');
    for (const block of this.chip.registerBlocks) {
      const register = block.name === prefix && block.registers.get(short);
      if (register) return { register, address: block.start + register.offset };
    }
    throw new Error(`there is no register ${name}`);
  }

  write(name: string, ...values: number[]): void {
    for (const value of values) this.chip.bus.write(this.find(name).address, 4, value, 'host');
  }

  change(name: string, { set = 0, clear = 0 }): void {
    this.write(name, (this.find(name).register.peek() & ~clear) | set);
  }

  /** Takes modules, by LPSC number, to Enable unless told otherwise. */
  transition(modules: number[], control = ENABLE): void {
    for (const number of modules) this.write(`PSC.MDCTL${number}`, control);
    this.write('PSC.PTCMD', 1);
  }

  startPll(pllc: string, multiplier: number, dividers: number[], external = false): void {
    const source = external ? 0x100 : 0;
    this.change(`${pllc}.PLLCTL`, { clear: 0x21 });
    this.write(`${pllc}.PLLCTL`, source | 0x10, source);
    this.write(`${pllc}.PLLM`, multiplier - 1);
    dividers.forEach((by, i) => this.write(`${pllc}.PLLDIV${i + 1}`, 0x8000 | (by - 1)));
    this.write(`${pllc}.PLLCMD`, 1);
    this.write(`${pllc}.PLLCTL`, source | 0x08, source | 0x09);
  }

  /** Starts PLL1, with its three clocks in their fixed ratio. */
  startCpuPll(multiplier: number, divider: number, external = false): void {
    this.startPll('PLLC1', multiplier, [divider, 3 * divider, 6 * divider], external);
  }

  /** Needs PLL2 running and the module enabled. */
  startDdr2({ DDRPHYCR, SDBCR, SDTIMR, SDTIMR2, SDRCR }: Ddr2Settings): void {
    const [lpsc] = MODULES.DDR2;
    this.write('DDR2.DDRPHYCR', DDRPHYCR);
    this.write('DDR2.SDBCR', SDBCR | TIMUNLOCK);
    this.write('DDR2.SDTIMR', SDTIMR);
    this.write('DDR2.SDTIMR2', SDTIMR2);
    this.write('DDR2.SDBCR', SDBCR & ~TIMUNLOCK);
    this.write('DDR2.SDRCR', SDRCR);
    this.transition([lpsc], SYNC_RESET);
    this.transition([lpsc]);
    this.write('DDR2.VTPIOCR', 0x201f, 0xa01f);
    this.write('SYSTEM.DDRVTPER', 1);
    const impedance = this.find('DDR2.DDRVTPR').register.peek();
    this.write('DDR2.VTPIOCR', 0xa000 | impedance, 0x8000 | impedance);
    this.write('SYSTEM.DDRVTPER', 0);
  }
}
