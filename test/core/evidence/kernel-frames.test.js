// Backtraces through code with the habits of DSP/BIOS's kernel.
import t from 'tap';
import { backtrace } from '#core/evidence/backtrace';
import { readImage } from '#core/image/read-image';
import { assemble } from '#test/assemble';
import { linked } from '#test/coff';
import { runToStop, SWBP, targetWith } from '#test/target';
import { load } from '#test/ti-programs';

/** Only labels that start with an underscore are global. */
function started(source) {
  const image = assemble(`_c_int00: ${load('b15', 0x1081_0000)}\n${source}`);
  const locals = image.symbols.symbols.filter(({ name }) => /^[a-z]/.test(name));
  const symbols = Object.fromEntries(
    locals.map(({ name }) => [name, { value: 0, storageClass: 0 }]),
  );
  return targetWith(readImage(linked(image, { symbols }), 'a.out'));
}

/** Each backtrace on the way to the SWBP, as function names, without repeats. */
function stacksOnTheWay(target) {
  const stacks = [];
  while (runToStop(target, 'step').reason === 'step') {
    const names = backtrace(target)
      .map((frame) => frame.function)
      .join(' ');
    if (names !== stacks.at(-1)) stacks.push(names);
  }
  return stacks;
}

t.test(
  'a switch of tasks has the old callers, and the new ones once it has their stack',
  async (t) => {
    const target = started(`
  callp .S2 _first,b3
_first: stw .D2T2 b3,*b15--(8)
  ${load('b4', 'parked')}
  callp .S2 _switch,b3
  ${SWBP}
_second: stw .D2T2 b3,*b15--(8)
  callp .S2 _switch,b3
resumed: nop
  ${SWBP}
_starter: callp .S2 _second,b3
began: nop
_switch: stw .D2T1 a10,*b15--(16)
  stw .D2T2 b3,*+b15(8)
  mv .L2 b4,b15
  add .L1X 0,b15,a3
  ldw .D1T2 *+a3(8),b3
  ldw .D2T1 *++b15(16),a10
  nop 3
  bnop .S2 b3,5
  .align 3
parked: .word 0, 0, resumed, 0, 0, 0, began`);
    t.strictSame(stacksOnTheWay(target).slice(1), [
      'first c_int00',
      'switch first c_int00',
      'switch second starter',
      'second starter',
    ]);
  },
);

t.test('an exception handler on a stack of its own leads to the faulting code', async (t) => {
  const target = started(`
  ${load('b4', '_vectors')}
  mvc .S2 b4,istp
  mvk .S2 2,b4
  mvc .S2 b4,ier
  mvk .S2 12,b4
  mvc .S2 b4,tsr
  callp .S2 _culprit,b3
_culprit: stw .D2T2 b3,*b15--(8)
  nop 4
  .word 0x03940e00
  nop 9
_dispatch: mv .L1X b15,a1
  ${load('b15', 0x1081_8000)}
  stdw .D2T1 a1:a0,*b15--(8)
  stw .D2T2 b3,*b15--(8)
  callp .S2 _report,b3
_report: nop
  ${SWBP}
  .p2align 10
_vectors: .space 32
  bnop .S2 _dispatch,5
  .p2align 5
  b .S2 irp
  nop 5
  .p2align 9`);
  t.strictSame(stacksOnTheWay(target).slice(-2), [
    'dispatch culprit c_int00',
    'report dispatch culprit c_int00',
  ]);
});

t.test('a label with two dollar signs is a place in a function, and starts none', async (t) => {
  const target = started(`
  callp .S2 _init,b3
_init: stw .D2T2 b3,*b15--(8)
  callp .S2 _leaf,b3
BIOS$$CLKON: nop
  ${SWBP}
_leaf: bnop .S2 b3,5`);
  runToStop(target);
  t.strictSame(
    backtrace(target).map((frame) => frame.function),
    ['init', 'c_int00'],
  );
});
