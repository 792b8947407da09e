/** The program in the boot ROM, which is this project's own and not TI's. */
import type { Bus } from '../../bus/bus.js';
import type { Chip } from '../../chip/chip.js';
import { CONTROL } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { defineRule } from '../../findings/rule.js';
import { BOOT_ROM } from '../../megamodule/memory/controllers.js';
import { hex } from '../../util/text.js';

const NO_VECTOR_TABLE = defineRule('no-vector-table', {
  summary: 'An interrupt was taken while ISTP still pointed into the boot ROM.',
});

/** Each word of the program, with its assembly source. */
export const BOOT_PROGRAM: [word: number, source: string][] = [
  // Read BOOTCFG.BOOTMODE.
  [0x02000028, 'mvk .S1 0,a4'],
  [0x0200e268, 'mvkh .S1 0x01c40000,a4'],
  [0x0010a264, 'ldw .D1T1 *+a4(0x14),a0'],
  [0x00006000, 'nop 4'],
  [0x0001ef58, 'and .L1 15,a0,a0'],
  [0xc0000510, '[a0] b .S1 host'],
  [0x00008000, 'nop 5'],
  // Emulation boot: wait for a debugger.
  [0x0001e000, 'rest: idle'],
  [0x0fffff90, 'b .S1 rest'],
  [0x00008000, 'nop 5'],
  // Any other boot: turn both L1 caches off, so that they can be loaded.
  [0x00800028, 'host: mvk .S1 0,a1'],
  [0x02800028, 'mvk .S1 0,a5'],
  [0x0280c268, 'mvkh .S1 0x01840000,a5'],
  [0x00950274, 'stw .D1T1 a1,*+a5(0x20)'],
  [0x00960274, 'stw .D1T1 a1,*+a5(0x40)'],
  [0x00004a58, 'cmpeq .L1 2,a0,a0'],
  [0xd0000b10, '[!a0] b .S1 ais'],
  [0x00008000, 'nop 5'],
  // Host boot. Enable the HPI: MDCTL12, then PTCMD and PTSTAT.
  [0x028d1828, 'mvk .S1 0x1a30,a5'],
  [0x0280e268, 'mvkh .S1 0x01c40000,a5'],
  [0x008081a8, 'mvk .S1 0x103,a1'],
  [0x00940274, 'stw .D1T1 a1,*a5'],
  [0x02889028, 'mvk .S1 0x1120,a5'],
  [0x0280e268, 'mvkh .S1 0x01c40000,a5'],
  [0x00940274, 'stw .D1T1 a1,*a5'],
  [0x00144264, 'busy: ldw .D1T1 *+a5(8),a0'],
  [0x00006000, 'nop 4'],
  [0xc0000090, '[a0] b .S1 busy'],
  [0x00008000, 'nop 5'],
  // Wait for BOOTCMPLT.BC, then go to DSPBOOTADDR.
  [0x00106264, 'poll: ldw .D1T1 *+a4(0xc),a0'],
  [0x00006000, 'nop 4'],
  [0x00002f58, 'and .L1 1,a0,a0'],
  [0xdffffe90, '[!a0] b .S1 poll'],
  [0x00008000, 'nop 5'],
  [0x00104266, 'ldw .D1T2 *+a4(8),b0'],
  [0x00006000, 'nop 4'],
  [0x00000362, 'b .S2 b0'],
  [0x00008000, 'nop 5'],
  // AIS boot: write the boot loader's doorbell, and idle. Code that an image calls returns here.
  [0x0283fe28, 'ais: mvk .S1 0x7fc,a5'],
  [0x0280e268, 'mvkh .S1 0x01c40000,a5'],
  [0x00940274, 'stw .D1T1 a1,*a5'],
  [0x0fffef90, 'b .S1 rest'],
  [0x00008000, 'nop 5'],
];

/**
 * A write here wakes the boot loader. It is a reserved word of the system module, and reads as zero
 * like the others.
 */
export const AIS_DOORBELL = 0x01c4_07fc;
export const AIS_RETURN =
  BOOT_ROM + 4 * BOOT_PROGRAM.findIndex(([, source]) => source.startsWith('ais:'));

export function isInBootRom({ pipeline: { pc } }: Cpu): boolean {
  return pc >= BOOT_ROM && pc < BOOT_ROM + 4 * BOOT_PROGRAM.length;
}

export function fillBootRom({ map, arena }: Bus): void {
  const rom = map.find(BOOT_ROM);
  if (!rom || !('bank' in rom)) throw new Error('the boot ROM is not mapped');
  const { offset } = rom.bank;
  arena.markWritten(offset);
  BOOT_PROGRAM.forEach(([word], i) => arena.view.setUint32(offset + 4 * i, word, true));
}

/** ISTP starts at the boot address, and the ROM has no handlers. */
export function checkVectorTable({ cpu, findings }: Chip, interrupt: number): void {
  if (cpu.control.values[CONTROL.ISTP] !== BOOT_ROM) return;
  const message = `INT${interrupt} was taken while ISTP points at the boot ROM (${hex(BOOT_ROM)}), which has no handlers: first write the address of the program's vector table to ISTP`;
  findings.raise(NO_VECTOR_TABLE, 'ISTP', message);
}
