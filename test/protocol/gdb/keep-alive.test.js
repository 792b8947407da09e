import t from 'tap';
import { frame } from '#protocol/gdb/framing';
import { KeepAlive } from '#protocol/gdb/keep-alive';

function attached() {
  const keepAlive = new KeepAlive(0);
  keepAlive.fromGdb(frame('QStartNoAckMode'), 0);
  keepAlive.toGdb(`+${frame('OK')}`, 0);
  return keepAlive;
}

const ticks = (keepAlive, from, to) =>
  Array.from({ length: (to - from) / 250 }, (_, i) => keepAlive.tick(from + 250 * (i + 1))).join(
    '',
  );

t.test('GDB hears something each second while it waits for a reply, and only then', async (t) => {
  const keepAlive = attached();
  keepAlive.fromGdb(frame('m0,4'), 0);
  t.equal(ticks(keepAlive, 0, 8000), '++++++++');
  t.equal(keepAlive.toGdb(frame('00'), 8000), frame('00'));
  keepAlive.fromGdb(frame('vCont;c'), 8000);
  t.equal(ticks(keepAlive, 8000, 12_000), '');
});

t.test('after a stall, replies that GDB may have given up are left out', async (t) => {
  const keepAlive = attached();
  keepAlive.fromGdb(frame('m0,4'), 100);
  keepAlive.fromGdb(frame('m4,4') + frame('vCont;c'), 14_000);
  t.equal(keepAlive.toGdb(frame('00') + frame('44') + frame('T05'), 14_010), frame('T05'));
  ticks(keepAlive, 14_000, 15_000);
  keepAlive.fromGdb(frame('m8,4'), 15_000);
  t.equal(keepAlive.toGdb(frame('88'), 15_010), frame('88'));
});
