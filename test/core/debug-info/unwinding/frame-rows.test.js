import t from 'tap';
import { inferFrameRows } from '#core/debug-info/unwinding/frame-rows';
import { rowAt } from '#core/util/ranges';
import { assemble, ORIGIN } from '#test/assemble';
import { load } from '#test/ti-programs';

const [A15, B3, B13, B15, IRP] = [15, 19, 29, 31, 34];

/** For each label: the size of the frame there, and where the return address is. */
function rowsByLabel(source) {
  const { segments, symbols } = assemble(`${source}\nend: nop\nother: nop`);
  const code = Buffer.concat([segments[0].bytes, Buffer.alloc(64)]);
  const range = { start: ORIGIN, end: symbols.address('end') };
  const rows = inferFrameRows(range, (address) => code.readUInt32LE(address - ORIGIN));
  return (label) => rowAt(rows, symbols.address(label));
}

const frame = (offset, returnAddress, register = B15) => ({
  cfa: { register, offset },
  returnAddress,
});

t.test(
  'a return address is followed into another register, and a frame pointer is used',
  async (t) => {
    const at = rowsByLabel(`
    mv .L1X b15,a15
||  stw .D2T1 a15,*b15--(8)
    stw .D2T2 b13,*+b15(4)
    mv .L2 b3,b13
    sub .L2 b15,b4,b15
    b .S2 other
    addkpc .S2 back,b3,4
back: bnop .S2 b13,5`);
    t.match(at('back'), frame(0, { register: B13 }, A15));
    t.same([at('back').saved.get(A15), at('back').saved.get(B13)], [{ offset: 0 }, { offset: -4 }]);
  },
);

t.test('an early return under a predicate leaves the rest of the function its frame', async (t) => {
  const at = rowsByLabel(`
    stw .D2T2 b3,*b15--(8)
    addk .S2 -16,b15
[b0] addk .S2 16,b15
    mvk .S1 1,a3
[b0] ldw .D2T2 *++b15(8),b3
    nop 4
[b0] b .S2 b3
||  [b0] mvk .L1 0,a0
[a0] b .S1 rest
    nop 5
rest: nop
later: nop`);
  t.match(at('later'), frame(24, { offset: 0 }));
});

t.test('the cases of a switch have the frame of its jump', async (t) => {
  const at = rowsByLabel(`
    stw .D2T2 b3,*b15--(16)
    ldw .D2T2 *b4,b4
    nop 4
    bnop .S2 b4,5
first: bnop .S2 done,5
second: nop
done: ldw .D2T2 *++b15(16),b3
popped: nop 4
    bnop .S2 b3,5`);
  for (const label of ['first', 'second']) t.match(at(label), frame(16, { offset: 0 }));
  t.match(at('popped'), frame(0, { register: B3 }));
});

t.test('an interrupt handler returns through IRP, and pops what its vector pushed', async (t) => {
  const at = rowsByLabel(`
first: mvc .S2 irp,b0
    stw .D2T2 b0,*b15--(16)
    ${load('b3', 'back')}
    bnop .S2 other,5
back: ldw .D2T2 *++b15(16),b0
    addk .S2 8,b15
    nop 3
    mvc .S2 b0,irp
    b .S2 irp
    nop 5`);
  t.match(at('first'), frame(8, { register: IRP }));
  t.match(at('back'), frame(24, { offset: -8 }));
});
