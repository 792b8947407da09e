import { writeFileSync } from 'node:fs';
import t from 'tap';
import { imageAt } from '#test/firmware';
import { debug } from '#test/gdb';
import { compile, runTool, scratch } from '#test/toolchain';

const dump = (path) => runTool('readelf', ['--debug-dump=info,loc', path]);

function served(program) {
  const path = scratch('served.elf');
  writeFileSync(path, imageAt(program).debugFile());
  return path;
}

/** What readelf should show once DWARF's 37-68 are GDB's 34-65. */
const renumbered = (text) =>
  text.replace(/(DW_OP_(?:b?regx|(?:GNU_)?regval_type): |\br)(\d+)\b/g, (all, prefix, number) =>
    number >= 37 && number <= 68 ? `${prefix}${number - 3}` : all,
  );
/** Without the raw bytes of expressions, and the name in brackets that repeats a number. */
const decoded = (text) => text.replace(/byte block: [0-9a-f ]+|\(r\d+\)/g, '').split('\n');

t.test('compressed sections are served as plain ones are', async (t) => {
  const shown = (method) => {
    const program = compile(
      'test/core/debug-info/crowded.c',
      '-O2',
      `-gz=${method}`,
      '-gno-record-gcc-switches',
    );
    return runTool('readelf', ['--debug-dump=info,loc,frames', served(program)]);
  };
  const plain = shown('none');
  t.match(plain, /DW_OP_regx/);
  for (const method of ['zlib', 'zlib-gnu']) t.ok(shown(method) === plain, method);
});

/**
 * GCC seldom writes a location list for this target, so here is one by hand: `v` is in A16 at `main`,
 * in B31 from `later`, and `twin` shares its list.
 */
function withLocationList(version) {
  const [modern, source] = [version === 5, scratch('list.s')];
  const entry = (from, to, register) =>
    modern
      ? `.byte 4, ${from} - main, ${to} - main, 2, 0x90, ${register}`
      : `.4byte ${from} - main, ${to} - main\n.2byte 2\n.byte 0x90, ${register}`;
  const variable = (name) => `.byte 3\n.asciz "${name}"\n.4byte .Lint - .Lunit, .Llist`;
  writeFileSync(
    source,
    `.text
    .global main
    main: nop
    later: nop
    over: bnop .S2 B3, 5
    .section .debug_abbrev
    .Labbrev: .byte 1, 0x11, 1, 3, 8, 0x11, 1, 0x12, 1, 0, 0
    .byte 2, 0x2e, 1, 3, 8, 0x11, 1, 0x12, 1, 0, 0
    .byte 3, 0x34, 0, 3, 8, 0x49, 0x13, 2, ${version < 4 ? 6 : 0x17}, 0, 0
    .byte 4, 0x24, 0, 3, 8, 0x0b, 0x0b, 0x3e, 0x0b, 0, 0, 0
    .section .debug_info
    .Lunit: .4byte .Lend - .Lunit - 4
    .2byte ${version}
    ${modern ? '.byte 1, 4\n.4byte .Labbrev' : '.4byte .Labbrev\n.byte 4'}
    .byte 1\n.asciz "list.c"\n.4byte main, over
    .Lint: .byte 4\n.asciz "int"\n.byte 4, 5
    .byte 2\n.asciz "main"\n.4byte main, over
    ${variable('v')}
    ${variable('twin')}
    .byte 0, 0
    .Lend:
    .section ${modern ? '.debug_loclists\n.4byte .Llast - . - 4\n.2byte 5, 4, 0, 0' : '.debug_loc'}
    .Llist: ${entry('main', 'later', 37)}
    ${entry('later', 'over', 68)}
    ${modern ? '.byte 0' : '.4byte 0, 0'}
    .Llast:\n`,
  );
  return compile(source, '-g0');
}

for (const version of [2, 3, 4, 5]) {
  // GCC does not tell DWARF of the registers that it renames.
  const flags = ['-O2', '-fno-rename-registers', `-gdwarf-${version}`];
  const program = compile('test/core/debug-info/crowded.c', ...flags);
  const listed = withLocationList(version);

  t.test(`in DWARF ${version} a location list is renumbered once`, async (t) => {
    const lists = runTool('readelf', ['--debug-dump=loc', served(listed)]);
    t.same(lists.match(/(?<=DW_OP_regx: )\d+/g).slice(0, 2), ['34', '65']);
    const gdb = await debug(t, [listed]);
    await gdb.run('break *main', 'continue', 'set $A16 = 16', 'set $B31 = 31');
    t.same([await gdb.value('v'), await gdb.value('twin')], ['16', '16']);
    await gdb.run('stepi');
    t.equal(await gdb.value('v'), '31');
  });

  t.test(
    `in DWARF ${version} the register numbers change, and nothing else but the call frames`,
    async (t) => {
      const original = dump(program);
      t.match(original, /DW_OP_regx: (3[7-9]|[456]\d)/);
      const frames = (path) => runTool('readelf', ['--debug-dump=frames', path]);
      t.match(frames(program), /DW_CFA_offset_extended\w*: r68/);
      t.notMatch(frames(served(program)), /: r68/);
      const [expected, actual] = [renumbered(original), dump(served(program))].map(decoded);
      t.same(
        actual.filter((line, i) => line !== expected[i]),
        [],
      );
      t.equal(actual.length, expected.length);
    },
  );

  t.test(`in DWARF ${version} variables in A16-B31 print right`, async (t) => {
    const gdb = await debug(t, [program]);
    await gdb.run('break *hold', 'continue');
    const places = [];
    for (let n = 10; n < 50; n++) {
      t.equal(await gdb.value(`v${n}`), `${1000 + n}`);
      places.push(await gdb.value(`&v${n}`));
    }
    t.match(places.join(), /register \$A(1[6-9]|2\d|3[01])/);
    t.match(places.join(), /register \$B(1[6-9]|2\d|3[01])/);
  });
}
