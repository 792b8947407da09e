/** The peripheral event of each DMA channel. */

/** Each row names the events of consecutive channels, from the number that it starts with. */
const ROWS: [number, string][] = [
  [2, 'XEVT0 REVT0 XEVT1 REVT1 HISTEVT H3AEVT PRVUEVT RSZEVT'],
  [10, 'AXEVTE0 AXEVTO0 AXEVT0 AREVTE0 AREVTO0 AREVT0'],
  [22, 'URXEVT0 UTXEVT0 URXEVT1 UTXEVT1'],
  [28, 'ICREVT ICXEVT'],
  [32, 'GPINT0 GPINT1 GPINT2 GPINT3 GPINT4 GPINT5 GPINT6 GPINT7'],
  [40, 'GPBNKINT0 GPBNKINT1 GPBNKINT2 GPBNKINT3 GPBNKINT4 GPBNKINT5 GPBNKINT6'],
  [48, 'TEVTL0 TEVTH0 TEVTL1 TEVTH1 PWM0 PWM1 PWM2'],
];

const CHANNELS = new Map(
  ROWS.flatMap(([first, names]) => names.split(' ').map((name, i) => [name, first + i] as const)),
);

/** The channel that an event triggers, for `Chip.requestDma`. */
export function dmaChannel(event: string): number {
  const channel = CHANNELS.get(event);
  if (channel === undefined) throw new Error(`there is no DMA event named ${event}`);
  return channel;
}
