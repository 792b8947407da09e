// The codec and the findings of audio. Firmware copies sound, and the test changes one thing.
import t from 'tap';
import { AUDIO_WAYS, programWith, runSeconds } from '#test/media';
import { findingCodes } from '#test/target';

const [LEFT, RIGHT] = [8000, -2000];

/** `settings` replace the registers' values that the firmware writes, or others that it does. */
function copying(settings = {}, way = 'McBSP, by EDMA3') {
  const target = programWith('loopback-O2', AUDIO_WAYS[way]);
  const { chip, bus } = target.machine;
  const steady = (_, count) =>
    Int16Array.from({ length: 2 * count }, (_, i) => [LEFT, RIGHT][i % 2]);
  chip.media.plugged = { audioIn: { samples: steady } };
  runSeconds(target, 0.005);
  const write = (name, value) => bus.store32(target.register(name).address, value);
  for (const [number, value] of Object.entries(settings)) {
    write('I2C.ICSAR', 0x1b);
    write('I2C.ICCNT', 2);
    write('I2C.ICMDR', 0x2e20);
    for (const byte of [number, value]) {
      write('I2C.ICDXR', Number(byte));
      runSeconds(target, 0.0001);
    }
  }
  const heard = (seconds = 0.01) => {
    runSeconds(target, seconds);
    return chip.media.sound.since(chip.media.sound.end - 1);
  };
  return { target, write, heard };
}

const decibels = (level) => [LEFT, RIGHT].map((side) => side * 10 ** (level / 20));

t.test('gain, routing and mute have their effect', async (t) => {
  for (const [what, settings, expected] of [
    ['no change', {}, [LEFT, RIGHT]],
    ['input gain', { 15: 12, 16: 12 }, decibels(6)],
    ['too much of it', { 15: 80, 16: 80 }, [0x7fff, -0x8000]],
    ['input level', { 19: 0x14, 22: 0x14 }, decibels(-3)],
    ['DAC attenuation', { 43: 40, 44: 40 }, decibels(-20)],
    ['output gain', { 86: 0x69, 93: 0x69 }, decibels(6)],
    ['sides exchanged', { 7: 0x94 }, [RIGHT, LEFT]],
    ['their mean', { 7: 0x9e }, [3000, 3000]],
    ['a muted input', { 15: 0x80 }, [0, RIGHT]],
    ['a muted DAC', { 44: 0x80 }, [LEFT, 0]],
    ['an output with no power', { 86: 0x08 }, [0, RIGHT]],
    ['the microphone', { 19: 0x7c, 22: 0x7c, 17: 0x0f, 18: 0xf0 }, [3000, 3000]],
  ]) {
    const { data } = copying(settings).heard();
    t.ok(
      expected.every((value, i) => Math.abs(data[i] - value) <= 1),
      `${what}: ${data}`,
    );
  }
});

t.test('the rate follows from the registers', async (t) => {
  for (const [settings, rate] of [
    [{ 2: 0x22 }, 22_050],
    [{ 5: 0x6e, 6: 0x8c }, 48_000],
    [{ 3: 0x20, 101: 1 }, 44_100],
    [{ 3: 0x40, 101: 1, 2: 0xaa }, 3675],
  ])
    t.equal(Math.round(copying(settings).heard().rate), rate);
});

t.test('silence says why', async (t) => {
  for (const [settings, code, message] of [
    [{ 43: 0x80, 44: 0x80 }, 'audio-muted', /43/],
    [{ 15: 0x80, 16: 0x80 }, 'audio-muted', /15/],
    [{ 8: 0 }, 'audio-clock', /McBSP1/],
  ]) {
    const { target, heard } = copying(settings);
    heard(0.15);
    t.match(target.machine.findings.list(), [{ code, message }]);
  }
  const { target, write, heard } = copying();
  write('SYSTEM.PINMUX1', 0);
  heard(0.1);
  t.strictSame(findingCodes(target), ['audio-pins']);
});

t.test('a port that is served late reports an underrun or an overrun', async (t) => {
  for (const [way, channel, code] of [
    ['McBSP, by EDMA3', 4, 'audio-underrun'],
    ['McBSP, by EDMA3', 5, 'audio-overrun'],
    ['McASP, by EDMA3', 12, 'audio-underrun'],
    ['McASP, by EDMA3', 15, 'audio-overrun'],
  ]) {
    const { target, write, heard } = copying({}, way);
    write('EDMA3CC.EECR', 1 << channel);
    heard(0.001);
    write('EDMA3CC.EESR', 1 << channel);
    heard();
    t.ok(findingCodes(target).includes(code), `${way}: ${findingCodes(target)}`);
  }
});
