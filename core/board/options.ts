/** The options that say how the board is fitted and set. */

/** What the jumper JP2 can put on CS2. */
export const CS2_PARTS = ['sram', 'nor', 'none'] as const;

export type Cs2 = (typeof CS2_PARTS)[number];

/** Each switch's pin on the first expander. One that is on pulls its pin low. */
export const SWITCHES = { dip0: 4, dip1: 5, dip2: 6, dip3: 7, jp1: 0, sw7: 1 } as const;

export type SwitchName = keyof typeof SWITCHES;

export const SWITCH_NAMES = Object.keys(SWITCHES) as SwitchName[];

export interface BoardOptions {
  /** What is on CS2; `nor` if `flash` is given, else `sram`. */
  cs2?: Cs2;
  /** A file with the contents of the NOR flash. */
  flash?: Uint8Array;
  /** A file with the contents of the EEPROM. */
  eeprom?: Uint8Array;
  /** UART0's output is wired to its input, instead of to the console. */
  uartLoopback?: boolean;
  /** The switches that are on from the start. */
  switch?: readonly SwitchName[];
}
