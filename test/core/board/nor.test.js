import t from 'tap';
import { assemble } from '#test/assemble';
import { board, SPIN, store } from '#test/soc';
import { runToStop, SWBP } from '#test/target';

const MS = 594_000;
const CS2 = 0x4200_0000;

function nor(flash, source = SPIN) {
  const rig = board({ cs2: 'nor', flash }, source);
  const send = (...pairs) => pairs.forEach(([at, byte]) => rig.bus.store8(CS2 + at, byte));
  const command = (...pairs) => send([0xaaa, 0xaa], [0x555, 0x55], ...pairs);
  return { ...rig, send, command, at: (offset) => rig.bus.load8(CS2 + offset) };
}

t.test('the NOR gives its identity and its CFI tables until it is reset', async (t) => {
  const { send, command, at, findings } = nor(Uint8Array.of(9));
  t.equal(at(0), 9);
  command([0xaaa, 0x90]);
  t.same([0, 2, 0x1c, 0x1e].map(at), [0x01, 0x7e, 0x22, 0x01]);
  send([0, 0xf0], [0xaa, 0x98]);
  t.equal(String.fromCharCode(...[0x20, 0x22, 0x24].map(at)), 'QRY');
  t.equal(256 * (at(0x5e) + 256 * at(0x60)), 128 * 1024);
  send([0, 0xf0]);
  t.same([at(0), at(1), findings()], [9, 0xff, []]);
});

t.test('the NOR shows its status while it programs or erases', async (t) => {
  const { send, command, at, wait, findings, apply } = nor();
  command([0xaaa, 0xa0], [0x2_0001, 0x12]);
  t.same([at(0x2_0001), at(0x2_0001)], [0xc0, 0x80]);
  wait(MS);
  command([5, 0x25], [5, 1], [5, 0x34], [6, 0x56], [5, 0x29]);
  wait(MS);
  command([0xaaa, 0x20], [0, 0xa0], [7, 0x78]);
  wait(MS);
  send([0, 0x90], [0, 0]);
  apply({ kind: 'reset', type: 'power-on' });
  t.same([0x2_0001, 5, 6, 7].map(at), [0x12, 0x34, 0x56, 0x78]);
  command([0xaaa, 0x80]);
  command([0x3_ffff, 0x30]);
  t.equal(at(0x2_0001) & 0x80, 0);
  wait(MS);
  t.same([at(0x2_0001), at(5), findings()], [0xff, 0x34, []]);
});

t.test('misuse of the NOR changes no more than on the part, and is named', async (t) => {
  const { bus, send, command, at, wait, findings } = nor(Uint8Array.of(0x0f));
  bus.store32(CS2, 0);
  command([0xaaa, 0xa0], [0, 0xf1]);
  send([0xaaa, 0xaa]);
  wait(MS);
  t.same([at(0), at(1)], [0x01, 0xff]);
  t.match(findings(), [/flash is not RAM/, /first erase/, /^flash-busy/]);
});

t.test('code runs from the NOR, but not while the NOR is busy', async (t) => {
  const { bytes } = assemble(`${store(0x1080_1000, 77)}\n${SWBP}`, CS2).segments[0];
  const { target, apply, bus, command, findings } = nor(bytes);
  apply({ kind: 'reset', type: 'warm' });
  t.match(runToStop(target), { reason: 'software-breakpoint' });
  t.equal(bus.load32(0x1080_1000), 77);
  apply({ kind: 'register', name: 'PC', value: CS2 });
  command([0xaaa, 0xa0], [0x1000, 0]);
  target.resume();
  target.advance(1);
  t.match(findings(), [/^flash-busy: code at 0x42000000/]);
});
