/** Carries the PLL controllers' outputs through the PSC's gates to the CPU and the modules. */
import type { Cell, Chip } from '../../chip/chip.js';
import { hertz, INPUT_PERIOD, STOPPED, type Time } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import type { SystemModule } from '../pins/system-module.js';
import type { Psc } from '../power/psc.js';
import type { Pllc } from './pllc.js';

/** The VPBECLK and PCLK pins are taken to carry 27 MHz, the rate of standard video. */
const VIDEO_PIN = INPUT_PERIOD;

export interface ClockSources {
  pllc1: Pllc;
  pllc2: Pllc;
  psc: Psc;
  system: SystemModule;
}

export class ClockTree {
  private readonly announced: Cell<string>;

  constructor(
    private readonly chip: Chip,
    private readonly sources: ClockSources,
  ) {
    this.announced = chip.persistentCell('clock tree', shape.sentence, '');
    const { pllc1, pllc2, system, psc } = sources;
    psc.onChange = () => this.distribute();
    const retune = (): void => {
      this.distribute();
      this.announce();
    };
    for (const source of [pllc1, pllc2, system]) source.onChange = retune;
    chip.onReset(retune);
  }

  /** Each clock's rate in Hz, by name. A clock that is stopped has 0. */
  rates(): Record<string, number> {
    const periods = Object.entries(this.periods());
    return Object.fromEntries(periods.map(([name, each]) => [name, hertz(each)]));
  }

  periods(): Record<string, Time> {
    const { pllc1, pllc2, system } = this.sources;
    const periods: Record<string, Time> = { CLKIN: INPUT_PERIOD };
    for (const { design, periods: outputs } of [pllc1, pllc2]) {
      for (const [name, period] of Object.entries(outputs))
        periods[`${design.name}.${name}`] = period;
    }
    periods['DDR2.CLK'] = 2n * periods['PLLC2.SYSCLK1'];

    const { VPSS_CLKCTL } = system.registers;
    const mode = VPSS_CLKCTL.get('MUXSEL');
    const video = [periods['PLLC1.SYSCLKBP'], periods['PLLC2.SYSCLK2'], VIDEO_PIN, VIDEO_PIN][mode];
    periods['VPSS.VENCCLK'] = VPSS_CLKCTL.get('VENCLKEN') ? video : STOPPED;
    // PCLK mode leaves the DACs without a clock.
    periods['VPSS.DACCLK'] = VPSS_CLKCTL.get('DACCLKEN') && mode !== 3 ? video : STOPPED;
    return periods;
  }

  private distribute(): void {
    const { chip } = this;
    const { pllc1, psc } = this.sources;
    const { periods } = pllc1;
    for (const { clock, lpsc, domain } of Object.values(chip.modules))
      clock.setPeriod(psc.clocked(lpsc) ? periods[domain] : STOPPED);
    // A CPU in reset counts no cycles, even though its module has a clock.
    chip.scheduler.cpuClock.setPeriod(psc.cpuInReset ? STOPPED : chip.modules.DSP.clock.period);
  }

  private announce(): void {
    const tree = this.rates();
    const summary = Object.values(tree).join();
    if (summary === this.announced.state) return;
    this.announced.state = summary;
    this.chip.emit('clock', { tree });
  }
}
