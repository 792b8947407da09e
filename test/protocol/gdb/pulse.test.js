import t from 'tap';
import { frame } from '#protocol/gdb/framing';
import { Pulse } from '#protocol/gdb/pulse';

function attached() {
  const pulse = new Pulse(0);
  pulse.fromGdb(frame('QStartNoAckMode'), 0);
  pulse.toGdb(`+${frame('OK')}`, 0);
  return pulse;
}

const ticks = (pulse, from, to) =>
  Array.from({ length: (to - from) / 250 }, (_, i) => pulse.tick(from + 250 * (i + 1))).join('');

t.test('GDB hears something each second while it waits for a reply, and only then', async (t) => {
  const pulse = attached();
  pulse.fromGdb(frame('m0,4'), 0);
  t.equal(ticks(pulse, 0, 8000), '++++++++');
  t.equal(pulse.toGdb(frame('00'), 8000), frame('00'));
  pulse.fromGdb(frame('vCont;c'), 8000);
  t.equal(ticks(pulse, 8000, 12_000), '');
});

t.test('after a stall, replies that GDB may have given up are left out', async (t) => {
  const pulse = attached();
  pulse.fromGdb(frame('m0,4'), 100);
  pulse.fromGdb(frame('m4,4') + frame('vCont;c'), 14_000);
  t.equal(pulse.toGdb(frame('00') + frame('44') + frame('T05'), 14_010), frame('T05'));
  ticks(pulse, 14_000, 15_000);
  pulse.fromGdb(frame('m8,4'), 15_000);
  t.equal(pulse.toGdb(frame('88'), 15_010), frame('88'));
});
