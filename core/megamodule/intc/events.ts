/** The numbers and names of the 128 system events. */

/** Each row names consecutive events, from the number that it starts with. */
const ROWS: [number, string][] = [
  [0, 'EVT0 EVT1 EVT2 EVT3 TINTL0 TINTH0 TINTL1 TINTH1 WDINT EMU_DTDMA'],
  [11, 'EMU_RTDXRX EMU_RTDXTX IDMAINT0 IDMAINT1'],
  [24, 'VDINT0 VDINT1 VDINT2 HISTINT H3AINT PRVUINT RSZINT VFOCINT VENCINT'],
  [34, 'EDMA3CC_GINT EDMA3CC_INT0 EDMA3CC_INT1 EDMA3CC_ERRINT'],
  [38, 'EDMA3TC0_ERRINT EDMA3TC1_ERRINT EDMA3TC2_ERRINT PSCINT'],
  [43, 'EMACINT'],
  [47, 'HPIINT MBXINT0 MBRINT0 MBXINT1 MBRINT1'],
  [53, 'DDRINT AEMIFINT VLQINT PCIINT HECC0INT HECC1INT AXINT0 ARINT0 AXINT1 ARINT1'],
  [64, 'GPIO0 GPIO1 GPIO2 GPIO3 GPIO4 GPIO5 GPIO6 GPIO7'],
  [72, 'GPIOBNK0 GPIOBNK1 GPIOBNK2 GPIOBNK3 GPIOBNK4 GPIOBNK5 GPIOBNK6'],
  [80, 'PWM0 PWM1 PWM2 I2CINT UARTINT0 UARTINT1'],
  [96, 'INTERR EMC_IDMAERR PBISTINT'],
  [100, 'EFIINTA EFIINTB'],
  [113, 'L1P_ED'],
  [116, 'L2_ED1 L2_ED2 PDC_INT SYS_CMPA L1P_CMPA L1P_DMPA L1D_CMPA L1D_DMPA L2_CMPA L2_DMPA'],
  [126, 'EMC_CMPA EMC_BUSERR'],
];

export const EVENT_COUNT = 128;

/** Events below this one are the outputs of the combiners. */
export const FIRST_EVENT = 4;

/** The maskable interrupts, most urgent first. */
export const CPU_INTERRUPTS = [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

const assigned = new Map(
  ROWS.flatMap(([first, names]) => names.split(' ').map((name, i) => [first + i, name] as const)),
);

/** Names by event number. An event that nothing drives is called `RESERVEDn`. */
export const EVENT_NAMES: readonly string[] = Array.from(
  { length: EVENT_COUNT },
  (_, event) => assigned.get(event) ?? `RESERVED${event}`,
);

export function eventNumber(name: string): number {
  const event = EVENT_NAMES.indexOf(name);
  if (event < 0) throw new Error(`there is no event named ${name}`);
  return event;
}

export function describeEvent(event: number): string {
  return `event ${event} (${EVENT_NAMES[event]})`;
}
