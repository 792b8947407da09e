/** Does what the debugger's start-up script does to an EVM, by a host's writes to its registers. */
import type { Chip } from '../chip/chip.js';
import type { MemoryControllers } from '../megamodule/memory/controllers.js';
import { SetUp } from '../soc/boot/set-up.js';
import { INPUT_HZ } from '../time/clock.js';

const CPU_MULTIPLIER = 22;
const DDR2_MARS = [128, 144];

export function runStartUpScript(chip: Chip, controllers: MemoryControllers): void {
  // Both L1 caches at 32 KB, L2 all RAM, and DDR2 uncached.
  controllers.setModes({ L1P: 7, L1D: 7, L2: 0 });
  for (const mar of controllers.registers.MAR.slice(...DDR2_MARS)) mar.value = 0;
  const { maxHz, ddr2Bits } = chip.variant;
  const setUp = new SetUp(chip);
  setUp.write('SYSTEM.PINMUX0', 0x0014_8001);
  setUp.write('SYSTEM.PINMUX1', 0x0161_8530);
  setUp.write('SYSTEM.VDD3P3V_PWDN', 0);
  setUp.transition([...Array(29).keys()].filter((number) => number !== 10));
  // A member of the family that is too slow for the EVM's 594 MHz runs at half of that.
  setUp.startCpuPll(CPU_MULTIPLIER, Math.ceil((CPU_MULTIPLIER * INPUT_HZ) / maxHz));
  setUp.startPll('PLLC2', 24, [2, 12]);
  setUp.startDdr2({
    DDRPHYCR: 0x5000_6405,
    SDBCR: 0x0013_0822 | (ddr2Bits === 16 ? 1 << 14 : 0),
    SDTIMR: 0x2292_3209,
    SDTIMR2: 0x0012_c722,
    SDRCR: 1263,
  });
  setUp.write('EMIFA.A1CR', 0x0050_243c);
}
