import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { FolderFiles, MAX_OPEN_FILES } from '#server/host/files';

const [READ, WRITE, BOTH, APPEND, CREATE, TRUNCATE] = [0, 1, 2, 0x8, 0x200, 0x400];

function folder(t) {
  const top = t.testdir({
    'secret.txt': 'secret',
    'root-sibling': { 'secret.txt': 'secret' },
    root: {
      data: { 'in.txt': 'abcdef' },
      inside: t.fixture('symlink', 'data/in.txt'),
      file: t.fixture('symlink', '../secret.txt'),
      up: t.fixture('symlink', '..'),
      dangling: t.fixture('symlink', '../new.txt'),
    },
  });
  const files = new FolderFiles(join(top, 'root'));
  t.teardown(() => files.closeAll());
  return { top, files };
}

t.test('files are read, written, sought, appended to, renamed and removed', async (t) => {
  const { top, files } = folder(t);
  t.equal(files.open(3, 'data\\in.txt', READ), 3, 'a Windows path works too');
  t.equal(files.seek(3, -2, 2), 4);
  t.equal(Buffer.from(files.read(3, 10)).toString(), 'ef');
  t.same(
    [files.seek(3, -1, 0), files.seek(3, 0, 3), files.write(3, Buffer.from('x'))],
    [-1, -1, -1],
  );
  files.open(4, 'out.txt', BOTH | CREATE | TRUNCATE);
  files.write(4, Buffer.from('one'));
  files.open(4, 'out.txt', WRITE | APPEND);
  files.write(4, Buffer.from('two'));
  t.same([files.close(4), files.close(4), files.rename('out.txt', 'data/out.txt')], [0, -1, 0]);
  t.equal(readFileSync(join(top, 'root/data/out.txt'), 'utf8'), 'onetwo');
  t.same(
    [files.unlink('data/out.txt'), files.unlink('data/out.txt'), files.open(5, 'inside', READ)],
    [0, -1, 5],
  );
});

t.test('no path leads out of the folder', async (t) => {
  const { top, files } = folder(t);
  const outside = [
    '../secret.txt',
    '..\\secret.txt',
    join(top, 'secret.txt'),
    '../root-sibling/secret.txt',
    'up/secret.txt',
  ];
  for (const path of outside) {
    t.throws(() => files.open(3, path, WRITE | TRUNCATE), /outside --host-dir/, path);
    t.throws(() => files.unlink(path), /outside --host-dir/);
    t.throws(() => files.rename(path, 'mine'), /outside --host-dir/);
    t.throws(() => files.rename('data/in.txt', path), /outside --host-dir/);
  }
  t.throws(() => files.open(3, 'file', READ), /outside --host-dir/);
  t.throws(() => files.rename('.', 'data/root'), /outside --host-dir/);
  t.equal(files.open(3, 'dangling', WRITE | CREATE), -1);
  t.equal(files.unlink('file'), 0, 'removing a link removes only the link');
  t.same(readdirSync(top).sort(), ['root', 'root-sibling', 'secret.txt']);
  t.equal(readFileSync(join(top, 'secret.txt'), 'utf8'), 'secret');
});

t.test('only regular files open, so that nothing can block the device', async (t) => {
  const { top, files } = folder(t);
  execFileSync('mkfifo', [join(top, 'root/pipe')]);
  t.same(
    [files.open(3, 'pipe', READ), files.open(3, 'pipe', WRITE), files.open(3, 'data', READ)],
    [-1, -1, -1],
  );
});

t.test('the number of open files is limited', async (t) => {
  const { files } = folder(t);
  for (let i = 0; i < MAX_OPEN_FILES; i++) files.open(3 + i, 'inside', READ);
  t.throws(() => files.open(999, 'inside', READ), /limit/);
});

t.test("Windows' paths find their files, from the working folder", async (t) => {
  const top = t.testdir({ data: { 'in.raw': 'x' }, Debug: {}, 'Two.txt': 'A', 'two.txt': 'b' });
  const files = new FolderFiles(top, 'debug');
  const first = (name) =>
    files.open(3, name, READ) === 3 ? String.fromCharCode(...files.read(3, 1)) : -1;
  for (const name of ['..\\data\\in.raw', '..\\DATA\\IN.RAW', 'C:\\data\\in.raw', 'd:/Data/in.raw'])
    t.equal(first(name), 'x', name);
  t.strictSame(['../Two.txt', '../two.txt', 'data/in.raw'].map(first), ['A', 'b', -1]);
  for (const name of ['..\\..\\x', 'C:\\..\\x']) t.throws(() => first(name), /outside --host-dir/);
  t.ok(new FolderFiles(top, join(top, 'Debug')));
  for (const cwd of ['..', 'nowhere', 'two.txt'])
    t.throws(() => new FolderFiles(top, cwd), /is not a folder inside --host-dir/);
});
