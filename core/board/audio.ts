/** The EVM's audio wiring: bus switches join the codec to McBSP1 or to the McASP. */
import type { Chip } from '../chip/chip.js';
import type { SystemModule } from '../soc/pins/system-module.js';
import type { SerialLink, SerialPort, Sync } from '../soc/serial/synchronous/link.js';
import { STOPPED, type Clock } from '../time/clock.js';
import { Aic33, CODEC_ADDRESS } from './aic33/aic33.js';
import type { Board } from './board.js';
import type { Expander } from './expander.js';

type PortName = 'McBSP0' | 'McBSP1' | 'McASP0';

/** The PLL1705's output by FS2 and FS1. The last is the board's default, not in its table. */
const MCLK_HZ = [12_288_000, 11_289_600, 8_192_000, 11_289_600];

/** The values of PINMUX1's SPBK fields. */
const SPBK = { mcbsp: 1, mcasp: 2 };

export class Audio {
  readonly codec: Aic33;
  /** BCLK, whoever drives it. */
  private readonly clock: Clock;
  private readonly ports = new Map<PortName, SerialPort>();
  /** The port that the codec is connected to, cached under the register bits that decide it. */
  private cachedPort: { key: number; port: PortName | undefined } | undefined;

  private readonly routing: Expander;

  constructor(
    chip: Chip,
    private readonly system: SystemModule,
    { i2cBus, expanders }: Board,
  ) {
    // The expanders at 0x3a and 0x3b set the codec's master clock and the bus switches.
    const [, , clocks, routing] = expanders;
    this.routing = routing;
    this.clock = chip.scheduler.clock('BCLK');
    const mclkHz = (): number => {
      const [doubled, fs2, fs1] = [4, 5, 6].map((bit) => (clocks.pins >> bit) & 1);
      return MCLK_HZ[2 * fs2 + fs1] << doubled;
    };
    this.codec = new Aic33(chip, this.clock, mclkHz);
    i2cBus.attach(CODEC_ADDRESS, this.codec);
    chip.addActivity(() => chip.media.plugged.audioOut !== undefined && this.codec.converters.busy);
    const update = (): void => this.update();
    this.codec.onChange = clocks.onChange = routing.onChange = update;
    for (const event of ['pins', 'psc', 'clock', 'reset'] as const) chip.on(event, update);
  }

  connect(name: PortName, makePort: (link: SerialLink) => SerialPort): void {
    this.ports.set(name, makePort(this.linkOf(name)));
  }

  /** Why a port does not reach the codec. */
  private whyDisconnected(port: PortName): string | undefined {
    const { PINMUX1, VDD3P3V_PWDN } = this.system.registers;
    const [toMcbsp, toMcasp] = [(this.routing.pins & 1) === 1, (this.routing.pins & 2) === 0];
    const [bank0, bank1] = [PINMUX1.get('SPBK0'), PINMUX1.get('SPBK1')];
    if (port === 'McBSP0' && bank0 !== SPBK.mcbsp) return 'it has no pins: set PINMUX1.SPBK0 to 1';
    if (port === 'McBSP1' && bank1 !== SPBK.mcbsp) return 'it has no pins: set PINMUX1.SPBK1 to 1';
    if (port === 'McASP0' && (bank0 !== SPBK.mcasp || bank1 !== SPBK.mcasp))
      return 'it has no pins: set PINMUX1.SPBK0 and SPBK1 to 2';
    if (VDD3P3V_PWDN.get('SP')) return 'its pins have no power: clear VDD3P3V_PWDN.SP';
    if (port === 'McBSP1' && !toMcbsp)
      return 'the board does not join it to the codec: set bit 0 of the I2C expander at 0x3b';
    if (port === 'McASP0' && !toMcasp)
      return 'the board does not join it to the codec: clear bits 1 and 0 of the I2C expander at 0x3b';
    return undefined;
  }

  private get connectedPort(): PortName | undefined {
    const { PINMUX1, VDD3P3V_PWDN } = this.system.registers;
    const key =
      (PINMUX1.value & 0x03c0_0000) | (VDD3P3V_PWDN.value & 0x80) | (this.routing.pins & 3);
    if (this.cachedPort?.key !== key) {
      const port = (['McBSP1', 'McASP0'] as const).find((each) => !this.whyDisconnected(each));
      this.cachedPort = { key, port };
    }
    return this.cachedPort.port;
  }

  private get port(): SerialPort | undefined {
    const { connectedPort } = this;
    return connectedPort && this.ports.get(connectedPort);
  }

  private get sync(): Sync | undefined {
    return this.codec.sync ?? this.port?.drivenSync;
  }

  private linkOf(port: PortName): SerialLink {
    const joined = (): boolean => this.connectedPort === port;
    return {
      clock: () => (joined() ? this.clock : undefined),
      sync: () => (joined() ? this.sync : undefined),
      whyDisconnected: () => this.whyDisconnected(port),
      whyNoSignal: () =>
        port === 'McBSP0'
          ? 'the board has nothing on its pins, and its codec is on McBSP1'
          : this.codec.whyNoClocks,
      send: (tick, word, bits) => void (joined() && this.codec.converters.send(tick, word, bits)),
      receive: (tick, bits) => (joined() ? this.codec.converters.receive(tick, bits) : 0),
      wordRead: () => void (joined() && this.codec.converters.wordRead()),
      changed: () => this.update(),
    };
  }

  /** Follows a change to the codec, a port, or what lies between them. */
  private update(): void {
    const { clock, codec } = this;
    const { converters, bitPeriod } = codec;
    converters.catchUp();
    const { state: before } = clock;
    const source = bitPeriod === undefined ? this.port?.drivenClock : undefined;
    if (!source) clock.setPeriod(bitPeriod ?? STOPPED);
    else if (!clock.ticksWith(source)) clock.follow(source);
    for (const port of this.ports.values()) port.retime();
    converters.retime(this.sync, clock.state !== before);
  }
}
