import t from 'tap';
import { Target } from '#core/debug/target';
import { SNAPSHOTS } from '#server/snapshot/snapshots';
import {
  AUDIO_WAYS,
  bothEngines,
  noiseFrame,
  noiseSamples,
  plugNoise,
  programWith,
  runSeconds,
} from '#test/media';
import { back, fileOf, HISTORY, runFor, stateOf } from '#test/scenes';
import { findingCodes, runToStop } from '#test/target';

const isSame = (a, b) => Buffer.compare(a, b) === 0;
/** The place of the byte that the firmware reads in each field. */
const PIXEL = 100 * 1440 + 201;

for (const [standard, height, switches] of [
  ['NTSC', 480, []],
  ['PAL', 576, ['jp1']],
]) {
  t.test(`${standard} frames come through bit for bit, each once`, async (t) => {
    const target = programWith('loopback-O2', 0, { switch: switches });
    const { frames } = plugNoise(target, standard);
    runSeconds(target, 0.25);
    const shown = frames.slice(-3);
    t.match(shown, Array(3).fill({ width: 720, height }));
    const inputs = [0, 1, 2, 3, 4, 5, 6, 7].map((number) => noiseFrame(number, height));
    const [first, ...rest] = shown.map(({ data }) =>
      inputs.findIndex((each) => isSame(each, data)),
    );
    t.ok(first >= 0);
    t.strictSame(rest, [first + 1, first + 2]);
    t.strictSame(findingCodes(target), []);
  });
}

for (const [way, mode] of Object.entries(AUDIO_WAYS)) {
  t.test(`16-bit sound comes through bit for bit: ${way}`, async (t) => {
    const [slow, fast] = bothEngines('loopback-O2', mode);
    const [, heard] = [slow, fast].map((target) => plugNoise(target));
    for (const target of [slow, fast]) runFor(target, 3_500_000);
    t.strictSame(stateOf(fast), stateOf(slow), 'and the engines agree');

    runSeconds(fast, 0.05);
    const sound = heard.sound.slice(heard.sound.findIndex(Boolean));
    t.equal(heard.rate, 44_100);
    t.ok(sound.length > 4000);
    t.ok(isSame(...[Int16Array.from(sound), noiseSamples(0, sound.length / 2)].map(bytesOf)));
    t.strictSame(findingCodes(fast), []);
  });
}

function bytesOf({ buffer }) {
  return Buffer.from(buffer);
}

t.test('halts lose no sample', async (t) => {
  const [whole, cut] = [1, 97].map((pieces) => {
    const target = programWith('loopback-O2', AUDIO_WAYS['McBSP, by EDMA3']);
    const heard = plugNoise(target);
    for (let i = 0; i < pieces; i++) runFor(target, (97 * 100_003) / pieces);
    target.machine.chip.media.flush();
    return heard.sound;
  });
  t.ok(whole.some(Boolean));
  t.strictSame(cut, whole);
});

t.test('a watchpoint names capture, and going back finds the frame before', async (t) => {
  const target = programWith('loopback-O2', 0, HISTORY);
  const { frames } = plugNoise(target);
  const address = target.symbols.resolve('frame') + PIXEL;
  const pixel = () => target.peek(address, 1)[0];
  target.breakpoints.add('write', address, 1);
  for (let number = 0; number < 3; number++) {
    t.match(runToStop(target), { reason: 'watchpoint', channel: 'the CCDC' });
    t.equal(pixel(), noiseFrame(number)[PIXEL]);
  }
  const [state, shown] = [stateOf(target), frames.length];

  back(target, 'continue');
  t.equal(pixel(), noiseFrame(1)[PIXEL]);
  back(target, 'continue');
  t.equal(pixel(), noiseFrame(0)[PIXEL]);
  target.machine.chip.media.plugged.videoIn = undefined;
  runFor(target, 1);
  while (target.cycles < state.cpu.cycles) runFor(target, state.cpu.cycles - target.cycles);
  t.equal(pixel(), noiseFrame(2)[PIXEL], 'replay needs no input');
  t.equal(frames.length, shown, 'and shows no frame again');
});

t.test('a snapshot replays its history with no input, and plays nothing twice', async (t) => {
  const target = programWith('loopback-O2', AUDIO_WAYS['McBSP, polled'], HISTORY);
  plugNoise(target);
  runFor(target, 6_000_000);
  const restored = new Target(HISTORY);
  SNAPSHOTS.restore(restored, fileOf(target, true));
  const sound = [];
  restored.machine.chip.media.plugged = { audioOut: ({ data }) => sound.push(...data) };
  back(restored, 'continue');
  t.equal(restored.cycles, 0);
  while (restored.cycles < 6_000_000) runFor(restored, 6_000_000 - restored.cycles);
  restored.machine.chip.media.flush();
  t.strictSame(stateOf(restored), stateOf(target));
  t.strictSame(sound, []);
});
