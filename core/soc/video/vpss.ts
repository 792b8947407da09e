/** The video processing subsystem, with the blocks that this member of the family has. */
import { register, ro, rw } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import type { ClockTree } from '../clocks/clock-tree.js';
import type { SystemModule } from '../pins/system-module.js';
import { Ccdc, type VideoDecoder } from './ccdc/ccdc.js';
import { Resizer } from './resizer/resizer.js';
import { Venc } from './venc/venc.js';

export class Vpss {
  readonly venc: Venc | undefined;

  constructor(
    chip: Chip,
    { system, clocks }: { system: SystemModule; clocks: ClockTree },
    decoder: VideoDecoder,
  ) {
    const { lacks } = chip.variant;
    const module = chip.modules.VPSS_MMR;
    const registers = chip.registers(
      { name: 'VPSS', start: 0x01c7_3400, size: 0xc00, module },
      {
        PID: register(0x000, { PID: ro(31, 0) }, { reset: 0x0001_fb00 }),
        // Memory keeps up here, so no write buffer ever overflows.
        PCR: register(0x004, { WBL_O: ro(23, 16), DMA_PRI: rw(3, 0) }),
        SDR_REQ_EXP: register(0x108, {
          PRV_EXP: rw(29, 20),
          RESZ_EXP: rw(19, 10),
          HIST_EXP: rw(9, 0),
        }),
      },
    );
    // TI's previewer driver looks for the same registers here.
    chip.alias(registers, { name: 'VPSS', start: 0x01c7_0000, size: 0x400, module });
    const ccdc = lacks.includes('CCDC') ? undefined : new Ccdc(chip, system, decoder);
    const resizer = lacks.includes('resizer') ? undefined : new Resizer(chip);
    this.venc = lacks.includes('VPBE') ? undefined : new Venc(chip, system, clocks);
    chip.addActivity(() => chip.media.plugged.videoOut !== undefined && this.venc?.busy === true);
    if (ccdc) ccdc.onField = (read) => resizer?.offer(read);
  }
}
