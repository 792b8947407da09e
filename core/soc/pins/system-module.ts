/** The system module: pin multiplexing, boot status and other chip-wide settings. */
import { register, ro, rw } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import type { Boot } from '../boot/modes.js';

/** The board's fixed boot pins, which select an 8-bit EMIFA with all of its address lines. */
const AEM = 1;

const AEAW = 4;
const LITTLE_ENDIAN = 1 << 20;

export class SystemModule {
  /** Called when the video clocks may have changed. */
  onChange: () => void = () => {};
  readonly registers;

  constructor(chip: Chip, boot: () => Boot) {
    const { address, pins } = boot();
    const written = (): void => chip.emit('pins', undefined);
    this.registers = chip.registers(
      { name: 'SYSTEM', start: 0x01c4_0000, size: 0x800 },
      {
        PINMUX0: register(
          0x00,
          {
            CI10SEL: rw(30),
            CI32SEL: rw(28),
            CI54SEL: rw(26),
            CI76SEL: rw(25),
            CFLDSEL: rw(24),
            CWENSEL: rw(23),
            HVDSEL: rw(22),
            CCDCSEL: rw(20),
            AEAW: rw(18, 16),
            VPBECKEN: rw(15),
            RGBSEL: rw(14, 12),
            CS3SEL: rw(11, 10),
            CS4SEL: rw(9, 8),
            CS5SEL: rw(7, 6),
            VENCSEL: rw(5, 4),
            RMII: rw(3),
            AEM: rw(2, 0),
          },
          { reset: (AEAW << 16) | AEM, written },
        ),
        PINMUX1: register(
          0x04,
          {
            SPBK1: rw(25, 24),
            SPBK0: rw(23, 22),
            TIM1BK: rw(21, 20),
            TIM0BK: rw(17, 16),
            CKOBK: rw(15, 14),
            PWM1BK: rw(12),
            UR0FCBK: rw(11, 10),
            UR0DBK: rw(8),
            HOSTBK: rw(6, 4),
            PCIEN: ro(0),
          },
          { reset: 0x4000, written },
        ),
        DSPBOOTADDR: register(0x08, { DSPBOOTADDR: rw(31, 10) }, { reset: address }),
        BOOTCMPLT: register(0x0c, { ERR: rw(19, 16), BC: rw(0) }),
        BOOTCFG: register(
          0x14,
          {
            LENDIAN: ro(20),
            FASTBOOT: ro(19),
            DPCIEN: ro(17),
            PLLMS: ro(14, 12),
            DAEM: ro(10, 8),
            BOOTMODE: ro(3, 0),
          },
          { reset: LITTLE_ENDIAN | (AEAW << 12) | (AEM << 8) | pins },
        ),
        JTAGID: register(
          0x28,
          { VARIANT: ro(31, 28), PARTNUM: ro(27, 12), MFGR: ro(11, 1), LSB: ro(0) },
          { reset: 0x0b72_102f },
        ),
        HPICTL: register(0x30, { TIMOUT: rw(7, 0) }, { reset: 0x80 }),
        MSTPRI0: register(0x3c, { C64X_CFGP: rw(10, 8) }, { reset: 0x0005_0100 }),
        MSTPRI1: register(
          0x40,
          { PCIP: rw(26, 24), HPIP: rw(22, 20), VLYNQP: rw(18, 16), EMACP: rw(2, 0) },
          { reset: 0x0444_0004 },
        ),
        VPSS_CLKCTL: register(
          0x44,
          { DACCLKEN: rw(4), VENCLKEN: rw(3), PCLKINV: rw(2), MUXSEL: rw(1, 0) },
          { written: (): void => this.onChange() },
        ),
        VDD3P3V_PWDN: register(
          0x48,
          {
            PCIDAT: rw(13),
            EMBK3: rw(12),
            UR0FC: rw(11),
            UR0DAT: rw(10),
            TIMER1: rw(9),
            TIMER0: rw(8),
            SP: rw(7),
            PWM1: rw(6),
            GPIO: rw(5),
            HOST: rw(4),
            EMBK2: rw(3),
            EMBK1: rw(2),
            EMBK0: rw(1),
            CLKOUT: rw(0),
          },
          { reset: 0x0fc0, written },
        ),
        DDRVTPER: register(0x4c, { EN: rw(0) }),
        TIMERCTL: register(0x84, { TINP0SEL: rw(1), WDRST: rw(0) }),
        EDMATCCFG: register(
          0x88,
          { TC2DBS: rw(5, 4), TC1DBS: rw(3, 2), TC0DBS: rw(1, 0) },
          { reset: 0x24 },
        ),
      },
    );
    chip.onReset(() => this.latch(boot()));
  }

  private latch({ address, pins, fast = false }: Boot): void {
    const { DSPBOOTADDR, BOOTCFG } = this.registers;
    DSPBOOTADDR.value = address;
    BOOTCFG.set('BOOTMODE', pins);
    BOOTCFG.set('FASTBOOT', fast);
  }
}
