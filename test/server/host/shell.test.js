import { execFileSync } from 'node:child_process';
import t from 'tap';
import { quoted } from '#server/host/shell';
import { ffmpegCommand } from '#server/media/diagnostics';

const AWKWARD = ['my clip', "it's", 'a"b', '$HOME', 'a`b`', 'a\\b', 'a!b', 'ws://h/ws?device=1&a'];
const wordsOf = (line) =>
  execFileSync('sh', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' })
    .split('\n')
    .slice(0, -1);

t.test('a POSIX shell reads each word back as it was', async (t) => {
  const words = [...AWKWARD, '', '*', '~'];
  t.strictSame(wordsOf(words.map((word) => quoted(word, 'linux')).join(' ')), words);
  t.equal(quoted('out/m-1.snap', 'linux'), 'out/m-1.snap');
});

t.test('on Windows a word has double quotes, and a backslash needs none', async (t) => {
  t.equal(quoted('C:\\out\\m.snap', 'win32'), 'C:\\out\\m.snap');
  for (const word of ['C:\\Program Files\\node.exe', "it's", 'ws://h/ws?device=1&a'])
    t.equal(quoted(word, 'win32'), `"${word}"`);
});

t.test('the command that converts a file names that file', async (t) => {
  for (const name of AWKWARD) {
    const words = wordsOf(ffmpegCommand(`${name}.mp4`, 'video'));
    t.strictSame([words[2], words.at(-1)], [`${name}.mp4`, `${name}.y4m`]);
  }
});
