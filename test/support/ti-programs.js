// Small programs with the habits of TI's compiler, run-time library and DSP/BIOS 5.
import { assemble } from './assemble.js';
import { atAddress, debugSections, inRegister, linked, onStack, STYP } from './coff.js';

export const load = (register, value) =>
  ['mvkl', 'mvkh']
    .map((half) => `${half} .S${register[0] === 'a' ? 1 : 2} ${value},${register}`)
    .join('\n');
const STACK = 0x1081_0000;
export const DATA = 0x1081_8000;

/** The library: start-up code that ends with `exit(1)`, and an `exit` that drops its status. */
export const withLibrary = (code) =>
  assemble(`
_c_int00: ${load('b15', STACK)}
  callp .S2 _main,b3
  mvk .S1 1,a4
  callp .S2 _exit,b3
_exit: mvk .S1 99,a4
  callp .S2 _abort,b3
_abort:
C$$EXIT: nop
  bnop .S2 C$$EXIT,5
${code}`);

/** `main` calls `scale(6)`, which returns 42 through `leaf`. Each label `lN` starts line N. */
export function scaling({ folder = 'C:\\Work\\Demo\\Debug', mainType = 'int' } = {}) {
  const image = withLibrary(`
_main:
l3: stw .D2T2 b3,*b15--(8)
l4: mvk .S1 6,a4
  callp .S2 _scale,b3
l5: ldw .D2T2 *++b15(8),b3
  nop 4
  bnop .S2 b3,5
_scale:
l10: stw .D2T1 a10,*b15--(8)
  stw .D2T2 b3,*b15--(16)
  stw .D2T1 a4,*+b15(4)
l11: mvk .S1 7,a20
  mvk .S1 -1,a10
l12: mv .L1 a20,a4
  callp .S2 _leaf,b3
l13: ldw .D2T2 *++b15(16),b3
  ldw .D2T1 *++b15(8),a10
  nop 3
  bnop .S2 b3,5
_leaf:
l20: mv .L1 a4,a5
|| mpy .M1 6,a4,a4
l21: bnop .S2 b3,5
_end:`);
  const at = (name) => image.symbols.address(name);
  const rows = (end, ...lines) => [...lines.map((line) => [at(`l${line}`), line]), [at(end)]];
  const code = (name, next) => ({
    tag: 'function',
    name,
    external: true,
    low: at(`_${name}`),
    high: at(next),
  });
  const variable = (name, type, location) => ({ tag: 'variable', name, type, location });
  const member = (name, type, offset) => ({ tag: 'member', name, type, at: [0x23, offset] });
  const units = [
    {
      name: '..\\Src\\Main.c',
      folder,
      rows: [rows('_scale', 3, 4, 5)],
      children: [
        { ...code('main', '_scale'), ...(mainType && { type: mainType }) },
        { ...variable('totals', 'far', atAddress(DATA)), external: true },
        { tag: 'register', name: 'A0', location: [0x50] },
      ],
      types: [
        { tag: 'base', id: 'int', name: 'int', size: 4, encoding: 5 },
        { tag: 'base', id: 'long', name: 'long', size: 8, bitOffset: 24, bits: 40, encoding: 5 },
        { tag: 'far', id: 'far', type: 'sums' },
        {
          tag: 'structure',
          id: 'sums',
          name: 'sums',
          size: 16,
          children: [member('wide', 'long', 0), member('count', 'int', 8)],
        },
      ],
    },
    {
      name: 'scale.c',
      rows: [rows('_leaf', 10, 11, 12, 13), rows('_end', 20, 21), [[0, 30], [8]]],
      children: [
        {
          ...code('scale', '_leaf'),
          type: 'int',
          children: [
            { tag: 'parameter', name: 'value', type: 'int', location: inRegister(4) },
            variable('value', 'int', onStack(4)),
            // A20 by the ABI's numbers.
            variable('factor', 'int', inRegister(41)),
            variable('$O$C1', 'int', inRegister(5)),
            { tag: 'branch', name: '_leaf', low: at('l12') },
          ],
        },
        {
          ...code('leaf', '_end'),
          type: 'int',
          children: [
            { tag: 'parameter', name: 'by', type: 'int', location: inRegister(4) },
            variable('by', 'int', inRegister(5)),
          ],
        },
        { tag: 'function', name: 'dropped', low: 0, high: 8 },
      ],
    },
  ];
  // As TI's compiler states it: from the entry on, and counting only the last push.
  const frames = [[at('_scale'), at('_leaf'), [0x0e, 16, 0x1c, 19, 0x78]]];
  const totals = Buffer.from('fbffffffff0000000200000000000000', 'hex');
  const lineLabels = image.symbols.symbols.filter(({ name }) => /^l\d|^_end/.test(name));
  return {
    at,
    file: linked(image, {
      sections: [
        { name: '.far', address: DATA, bytes: totals, flags: STYP.DATA },
        ...debugSections(units, frames),
      ],
      symbols: {
        _totals: DATA,
        ...Object.fromEntries(lineLabels.map(({ name }) => [name, { value: 0, storageClass: 0 }])),
      },
    }),
  };
}

/** A task as the kernel keeps it: a queue element, and then the object. */
const task = (label, { next, priority, sp = 0, mode, stack, name = 0 }) => `
${label}_link: .word ${next}, 0, 0
${label}: .word 0, 0, 0, 0, 0, 0, 0, ${priority}, 0, ${sp}, 0, ${mode}, 0, 0
  .word ${stack}, 0x100, 0, ${name}`;

/**
 * DSP/BIOS after `main`: `_worker` is on the CPU and runs `body`, and a task that was created with a
 * name is blocked in `_pend`, called from `_sleeper`. Its A10 to A15 hold 10 to 15, and B10 to B13 110 to 113.
 */
export function underBios(body, more = '') {
  return linked(
    assemble(`
_c_int00: ${load('b15', STACK + 0xf8)}
_work: ${body}
_BIOS_init: nop
_LOG_printf: bnop .S2 b3,5
_LOG_event: bnop .S2 b3,5
_UTL_doPutc: bnop .S2 b3,5
_SYS_exit: callp .S2 _UTL_halt,b3
_SYS_abort: callp .S2 _UTL_halt,b3
_UTL_halt: bnop .S2 _UTL_halt,5
_sleeper: stw .D2T2 b3,*b15--(8)
  callp .S2 _pend,b3
slept: ldw .D2T2 *++b15(8),b3
  nop 4
  bnop .S2 b3,5
_pend: stw .D2T2 b3,*b15--(16)
  callp .S2 _LOG_event,b3
pended: ldw .D2T2 *++b15(16),b3
  nop 4
  bnop .S2 b3,5
_TSK_exit: bnop .S2 _TSK_exit,5
  .align 3
_LOG_system: .word 0, 0
_trace: .word 0, 0
_muted: .word 0, 1
_KNL_curtask: .word _worker
_OBJ_table: .word 0, 0, 0, 0, _worker_link, 0
${task('_worker', { next: 'made_link', priority: 3, mode: 1, stack: STACK })}
${task('made', { next: '_OBJ_table+16', priority: 5, sp: 'saved', mode: 2, stack: 'saved', name: 'title' })}
  .align 3
saved: .word 0, 0, 0, pended, 15, pended, 14, 113, 13, 112, 12, 111, 11, 110, 10
  .word 0, 0, 0, slept, 0, _TSK_exit
title: .asciz "rx<1>"
${more}`),
    // The kernel's own labels are not global, so they start no function.
    {
      symbols: Object.fromEntries(
        ['slept', 'pended'].map((name) => [name, { value: 0, storageClass: 0 }]),
      ),
    },
  );
}
