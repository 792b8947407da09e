/** The asynchronous memory interface, whose timings are stored but cost no cycles. */
import type { Access, Verdict } from '../../bus/region.js';
import { register, ro, rw, wo, type AnyRegister } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { hex } from '../../util/text.js';
import { interruptRegisters } from './interrupt-mask.js';

export const CS2 = 0x4200_0000;
export const CHIP_SELECT_SIZE = 0x100_0000;

const SPACES = [1, 2, 3, 4];

export class Emifa {
  constructor(private readonly chip: Chip) {
    const module = chip.modules.EMIFA;
    const timing = (n: number): AnyRegister =>
      register(
        0x0c + 4 * n,
        {
          SS: rw(31),
          EW: rw(30),
          W_SETUP: rw(29, 26),
          W_STROBE: rw(25, 20),
          W_HOLD: rw(19, 17),
          R_SETUP: rw(16, 13),
          R_STROBE: rw(12, 7),
          R_HOLD: rw(6, 4),
          TA: rw(3, 2),
          ASIZE: rw(1, 0),
        },
        { reset: 0x3fff_fffc },
      );
    const ecc = (n: number): AnyRegister =>
      register(0x6c + 4 * n, { ODD: ro(27, 16), EVEN: ro(11, 0) });

    chip.registers(
      { name: 'EMIFA', start: 0x01e0_0000, size: 0x1000, module },
      {
        RCSR: register(
          0x00,
          { BE: ro(31), FR: ro(30), MODULE_ID: ro(29, 16), REVISION: ro(15, 0) },
          { reset: 0x400f_0201 },
        ),
        AWCCR: register(0x04, { WP0: rw(28), MEWC: rw(7, 0) }, { reset: 0x1000_0080 }),
        ...Object.fromEntries(SPACES.map((n) => [`A${n}CR`, timing(n)])),
        ...interruptRegisters('E', 0x40, { WR: 2, AT: 0 }),
        // The ECC starts are commands, and read as zero.
        NANDFCR: register(0x60, {
          CS5ECC: wo(11),
          CS4ECC: wo(10),
          CS3ECC: wo(9),
          CS2ECC: wo(8),
          CS5NAND: rw(3),
          CS4NAND: rw(2),
          CS3NAND: rw(1),
          CS2NAND: rw(0),
        }),
        // Nothing on the board pulls EM_WAIT low.
        NANDFSR: register(0x64, { WAITST: ro(3, 0) }, { reset: 1 }),
        ...Object.fromEntries(SPACES.map((n) => [`NANDF${n}ECC`, ecc(n)])),
      },
    );
    const shut = (): void => void (module.enabled || chip.bus.remap());
    chip.on('psc', (event) => event.module === module.lpsc && shut());
    chip.on('clock', shut);
    chip.bus.verdictsDependOn(() => module.enabled);
  }

  /** Judges an access to what the board has on a chip select. */
  admit(access: Access): Verdict {
    const { EMIFA } = this.chip.modules;
    if (EMIFA.enabled) return 'open';
    this.chip.reportUnclocked(EMIFA, hex(access.address), access);
    return 'refused';
  }
}
