// Media files through the command, made and read back by ffmpeg.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { dm643x } from '#test/cli';
import { firmwarePath, MEDIA_EXAMPLE } from '#test/firmware';
import { debug } from '#test/gdb';
import { ffmpeg, noiseFrame, noiseSamples, switchesFor, VIDEO_CACHED } from '#test/media';
import { startCommand, startServer } from '#test/server';

t.setTimeout(600_000);
const folder = t.testdir();
const at = (name) => join(folder, name);
const LOOPBACK = firmwarePath('loopback-O2');
const FRAME_BYTES = 1440 * 480;
const AUDIO = ['--switch', 'dip0'];

const run = (seconds, args, options) =>
  dm643x(['run', LOOPBACK, '--duration', String(seconds), ...args], { cwd: folder, ...options });

function framesOf(name) {
  const all = ffmpeg('-i', at(name), ...'-f rawvideo -pix_fmt uyvy422 -'.split(' '));
  return Array.from({ length: all.length / FRAME_BYTES }, (_, i) =>
    all.subarray(i * FRAME_BYTES, (i + 1) * FRAME_BYTES),
  );
}

/** From the first that is not silent. */
function samplesOf(name) {
  const all = new Int16Array(new Uint8Array(ffmpeg('-i', at(name), '-f', 's16le', '-')).buffer);
  return all.subarray(all.findIndex(Boolean) & ~1);
}

const generate = (name, source, ...options) =>
  ffmpeg('-f', 'lavfi', '-i', source, ...options, at(name));

const FRAMES = [0, 1, 2].map((number) => Buffer.from(noiseFrame(number)));
const SAMPLES = noiseSamples(0, 44_100);
writeFileSync(at('frames'), Buffer.concat(FRAMES));
writeFileSync(at('samples'), SAMPLES);
ffmpeg(
  ...'-f rawvideo -pix_fmt uyvy422 -s 720x480 -r 30000/1001 -i'.split(' '),
  ...[at('frames'), '-pix_fmt', 'yuv422p', at('noise.y4m')],
);
ffmpeg(...'-f s16le -ar 44100 -ac 2 -i'.split(' '), at('samples'), at('noise.wav'));

function checkVideo(t, name) {
  const numbers = framesOf(name).map((frame) => FRAMES.findIndex((each) => each.equals(frame)));
  const shown = numbers.slice(numbers.findIndex((number) => number >= 0));
  t.ok(shown.length > 5, 'frames');
  t.strictSame(
    shown,
    shown.map((_, i) => (shown[0] + i) % 3),
    'in order, bit for bit, and over again',
  );
}

function checkSound(t, name) {
  const heard = samplesOf(name);
  t.ok(heard.length > 20_000, 'samples');
  t.ok(
    heard.every((value, i) => value === SAMPLES[i]),
    'bit for bit',
  );
}

t.test('a 4:2:2 video and a 16-bit signal come through, here and on a server', async (t) => {
  const server = await startServer(t, []);
  const written = [];
  for (const where of [[], ['--remote', server.url]]) {
    const video = await run(0.3, ['--video-in', 'noise.y4m', '--video-out', 'out.y4m', ...where]);
    t.match(video, { status: 0, stderr: /^$/ });
    checkVideo(t, 'out.y4m');
    const audio = ['--audio-in', 'noise.wav', '--audio-out', 'out.wav', ...AUDIO, ...where];
    t.match(await run(0.5, audio), { status: 0, stderr: /^$/ });
    checkSound(t, 'out.wav');
    written.push(Buffer.concat(['out.y4m', 'out.wav'].map((name) => readFileSync(at(name)))));
  }
  t.ok(written[0].equals(written[1]), 'and both write the same files');
});

t.test('inputs come through a pipe, with their length left open', async (t) => {
  const piped = (name, format) => ({ input: ffmpeg('-i', at(name), '-f', format, '-') });
  const video = ['--video-in', '-', '--video-out', 'out.y4m'];
  t.match(await run(0.3, video, piped('noise.y4m', 'yuv4mpegpipe')), { status: 0 });
  checkVideo(t, 'out.y4m');
  const audio = ['--audio-in', '-', '--audio-out', 'out.wav', ...AUDIO];
  t.match(await run(0.5, audio, piped('noise.wav', 'wav')), { status: 0 });
  checkSound(t, 'out.wav');
});

t.test('video of any kind is converted, with one note', async (t) => {
  // BT.601's red, and its grey.
  const [red, grey] = [
    [90, 81, 240, 81],
    [128, 81, 128, 81],
  ];
  for (const [name, format, size, colour] of [
    ['420.y4m', 'yuv420p', 's=353x289:r=15', red],
    ['444.y4m', 'yuv444p', 's=1280x720:r=60', red],
    ['grey.y4m', 'gray', 's=64x48:r=25', grey],
    ['10-bit.y4m', 'yuv420p10le', 's=640x480:r=24', red],
    ['rgb.png', 'rgb24', 's=33x17', red],
    ['deep.png', 'rgba64be', 's=1000x1000', red],
    ['palette.png', 'pal8', 's=320x240', red],
    ['grey.png', 'gray', 's=2x2', grey],
  ]) {
    const frames = name.endsWith('png') ? '1' : '3';
    generate(name, `color=red:${size}`, '-pix_fmt', format, '-strict', '-1', '-frames:v', frames);
    const { status, stderr } = await run(0.15, ['--video-in', name, '--video-out', 'out.y4m']);
    t.equal(status, 0, name);
    t.match(stderr, /^dm643x: .* converted to .*\n$/);
    const middle = framesOf('out.y4m')
      .at(-1)
      .subarray(1440 * 240 + 720);
    t.ok(
      colour.every((value, i) => Math.abs(middle[i] - value) <= 2),
      `${[...middle.subarray(0, 4)]}`,
    );
  }
});

t.test('sound of any kind is converted, with one note', async (t) => {
  for (const [codec, rate, channels] of [
    ['u8', 8000, 1],
    ['s16le', 48_000, 2],
    ['s24le', 96_000, 2],
    ['s32le', 22_050, 1],
    ['f32le', 44_100, 2],
    ['f64le', 11_025, 1],
  ]) {
    const side = '0.5*sin(2*PI*1000*t)';
    const source = `aevalsrc=${Array(channels).fill(side).join('|')}:s=${rate}:d=1`;
    generate('tone.wav', source, '-c:a', `pcm_${codec}`, '-metadata', 'title=odd');
    const args = ['--audio-in', 'tone.wav', '--audio-out', 'out.wav', ...AUDIO];
    const { status, stderr } = await run(0.2, args);
    t.equal(status, 0, codec);
    t.match(stderr, /^dm643x: .* converted to .*\n$/);
    for (const channel of [0, 1]) {
      const tenth = samplesOf('out.wav')
        .filter((_, i) => i % 2 === channel)
        .subarray(1000, 5410);
      const rises = tenth.filter((value, i) => value >= 0 && tenth[i - 1] < 0).length;
      t.ok(Math.abs(rises - 100) <= 1 && Math.abs(Math.max(...tenth) - 0x4000) < 400, '1 kHz');
    }
  }
});

t.test('what cannot be played gets one line, whose command mends it', async (t) => {
  generate('clip.mp4', 'testsrc2=d=0.2', '-c:v', 'mpeg4');
  generate('my song.mp3', 'sine=d=0.2');
  for (const [option, name] of [
    ['--video-in', 'clip.mp4'],
    ['--audio-in', 'my song.mp3'],
  ]) {
    writeFileSync(at('kept.wav'), 'kept');
    const { status, stderr } = await run(0.01, [option, name, '--audio-out', 'kept.wav']);
    t.equal(status, 125);
    t.equal(readFileSync(at('kept.wav'), 'utf8'), 'kept');
    const [, command, result] = /^dm643x: [^\n]* (ffmpeg .* '?([\w ]+\.\w+)'?)\n$/.exec(stderr);
    t.equal(spawnSync(command, { shell: true, cwd: folder }).status, 0, command);
    const converted = name.replace(/\w+$/, result.split('.').at(-1));
    t.match(await run(0.01, [option, converted]), { status: 0 });
  }
  for (const [option, name, length] of [
    ['--video-in', 'noise.y4m', 1000],
    ['--video-in', 'rgb.png', 60],
    ['--audio-in', 'noise.wav', 30],
  ]) {
    writeFileSync(at(`cut-${name}`), readFileSync(at(name)).subarray(0, length));
    const refused = await run(0.1, [option, `cut-${name}`]);
    t.match(refused, { status: 125, stderr: /^dm643x: cannot play cut-[^\n]* ffmpeg -i .*\n$/ });
  }
});

t.test('a run that is cut short leaves files that play', async (t) => {
  for (const [signal, picture] of [
    ['SIGINT', 'cut.png'],
    ['SIGTERM', 'cut.y4m'],
  ]) {
    const sound = at(`${signal}.wav`);
    const outputs = ['--video-out', at(picture), '--audio-out', sound];
    const command = startCommand(t, ['run', MEDIA_EXAMPLE, ...outputs]);
    while (!existsSync(sound) || statSync(sound).size < 40_000) await sleep(20);
    command.child.kill(signal);
    t.equal(await command.exited, 124);
    t.ok(framesOf(picture).length > 0);
    t.ok(samplesOf(`${signal}.wav`).length > 0);
  }
});

t.test('--real-time holds a run back', async (t) => {
  const start = performance.now();
  t.match(await run(3, ['--real-time']), { status: 0 });
  t.ok(performance.now() - start >= 3000);
});

t.test('--caches finds a stale frame', async (t) => {
  const switches = switchesFor(VIDEO_CACHED).flatMap((name) => ['--switch', name]);
  const { stderr } = await run(0.06, ['--caches', '--video-in', 'noise.y4m', ...switches]);
  t.match(stderr, /finding stale-cache-read .*<frame\+.* written by the CCDC/);
});

t.test("GDB stops on a capture's write, and runs back to the picture before", async (t) => {
  const PIXEL = 100 * 1440 + 201;
  const gdb = await debug(t, [LOOPBACK, '--video-in', at('noise.y4m')]);
  const topField = async () => {
    const [, name] = /remote get (\S+)/.exec(await gdb.run('monitor frame now.y4m'));
    await gdb.run(`remote get ${name} ${at('now.y4m')}`);
    const [frame] = framesOf('now.y4m');
    return FRAMES.findIndex((each) => each.subarray(0, 1440).equals(frame.subarray(0, 1440)));
  };
  await gdb.run('watch frame[100][201]', 'continue', 'continue');
  const stop = await gdb.run('continue');
  t.match(stop, `New value = ${FRAMES[2][PIXEL]} `);
  t.match(stop, 'the CCDC');
  t.equal(await topField(), 2);

  await gdb.run('reverse-continue', 'reverse-continue', 'continue');
  t.equal(await gdb.value('/d frame[100][201] + 0'), String(FRAMES[1][PIXEL]));
  t.equal(await topField(), 1);
});

t.test('a saved failure replays its history with no input file', async (t) => {
  const args = ['--video-in', 'noise.y4m', '--expect', 'never', '--save-on-failure', 'failed.snap'];
  t.match(await run(0.15, args), { status: 1, stderr: /the failure is saved/ });
  const gdb = await debug(t, ['--restore', at('failed.snap')]);
  await gdb.run('reverse-continue', 'watch frame[100][201]');
  for (const frame of FRAMES)
    t.match(await gdb.run('continue'), `New value = ${frame[100 * 1440 + 201]} `);
});
