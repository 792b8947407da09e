/** Which clock feeds which in the clock tree's drawing, and what each is for. */

export interface ClockRow {
  name: string;
  use: string;
  /** `CLKIN`, a PLL controller, another row, or nothing if it comes from a pin of its own. */
  source: string | undefined;
}

/** The video clocks' source for each value of VPSS_CLKCTL.MUXSEL. */
const VIDEO_SOURCES = ['PLLC1.SYSCLKBP', 'PLLC2.SYSCLK2'];

const FIXED: ClockRow[] = [
  { name: 'PLLC1.SYSCLK1', use: 'CPU', source: 'PLLC1' },
  { name: 'PLLC1.SYSCLK2', use: 'EDMA, VPSS', source: 'PLLC1' },
  { name: 'PLLC1.SYSCLK3', use: 'EMIFA, GPIO', source: 'PLLC1' },
  { name: 'PLLC1.AUXCLK', use: 'UART, timers', source: 'CLKIN' },
  { name: 'PLLC1.OBSCLK', use: 'clock out', source: 'CLKIN' },
  { name: 'PLLC1.SYSCLKBP', use: 'video', source: 'CLKIN' },
  { name: 'PLLC2.SYSCLK1', use: 'DDR2 PHY', source: 'PLLC2' },
  { name: 'DDR2.CLK', use: 'memory', source: 'PLLC2.SYSCLK1' },
  { name: 'PLLC2.SYSCLK2', use: 'video', source: 'PLLC2' },
  { name: 'PLLC2.SYSCLKBP', use: 'DDR2 VTP', source: 'CLKIN' },
];

/** Top to bottom, with each row under the one that feeds it. */
export function clockRows(videoMode: number): ClockRow[] {
  const source = VIDEO_SOURCES.at(videoMode);
  const video = [
    { name: 'VPSS.VENCCLK', use: 'encoder', source },
    { name: 'VPSS.DACCLK', use: 'DACs', source },
  ];
  if (!source) return [...FIXED, ...video];
  return FIXED.flatMap((row) => (row.name === source ? [row, ...video] : [row]));
}
