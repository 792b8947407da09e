// Compares what the API says of a stopped device with what a real GDB, attached to it, prints.

const FRAME = /^#\d+ +(?:0x\w+ in )?(<signal handler called>|\S+)(?: \(.*\))?(?: at (.*):(\d+))?$/;
const SETTINGS = [
  'print frame-arguments none',
  'backtrace past-main on',
  'backtrace past-entry on',
];
const ARGUMENTS = ['A4', 'B4', 'A6', 'B6'];
const DEEPEST = 3;

/** GDB's text and ours, without what they only word differently. */
function plain(text, type) {
  if (/^<(optimi[sz]ed out|not saved)/.test(text)) return 'optimised out';
  const pointer = /^(?:\(.*?\) )?(0x[\da-f]+)\b/.exec(text)?.[1];
  if (pointer) return String(Number(pointer));
  if (/Cannot access memory|^<nothing can be read/.test(text)) return 'unreadable';
  const value = text.replace(/ \(possibly stale\)$/, '').replace(/^(-?\d+) '.*'$/, '$1');
  if (/nan/.test(value)) return 'nan';
  if (Number.isNaN(Number(value)) || (/^-?\d{1,20}$/.test(value) && !/float|double/.test(type)))
    return value;
  return String(/double/.test(type) ? Number(value) : Math.fround(Number(value)));
}

/** The numbers and pointers in a variable. Of an array, they are those of its ends. */
async function leavesOf(client, frame, variable, depth = 0) {
  const { expression, children, indexed, type, value } = variable;
  const isAggregate = indexed || value.startsWith('{');
  const own = isAggregate ? [] : [variable];
  if (children === 0 || depth === DEEPEST || (!isAggregate && (depth > 0 || !type.endsWith('*'))))
    return own;
  const list = async (start, count) =>
    (await client.call('source.variables', { frame, expression, start, count })).variables;
  const parts =
    indexed && children > 3
      ? [...(await list(0, 2)), ...(await list(children - 1, 1))]
      : await list(0, 12);
  for (const part of parts) own.push(...(await leavesOf(client, frame, part, depth + 1)));
  return own;
}

/**
 * `compare` looks at the present stop. `agreed` counts what was equal, `explained` what differs for a
 * known reason, and `differences` lists the rest.
 */
export async function oracle(gdb, client) {
  await gdb.run(...SETTINGS.map((each) => `set ${each}`));
  const result = {
    agreed: { stops: 0, frames: 0, values: 0 },
    explained: {},
    differences: [],
    compare,
  };
  const explain = (why) => (result.explained[why] = (result.explained[why] ?? 0) + 1);

  /** Whether a variable is the parameter that GDB sees in the register in which it was passed. */
  async function isAsPassed({ value, type, size }, index) {
    const register = ARGUMENTS[index];
    if (!register) return false;
    const high = `(long long)$${register[0]}${Number(register[1]) + 1} << 32`;
    const passed = size > 4 ? `(${high} | (unsigned)$${register})` : `$${register}`;
    return plain(await gdb.value(`(${type})${passed}`), type) === plain(value, type);
  }

  async function compareValues(where, frame, variables) {
    const { symbol = '+' } = await client.call('device.status');
    const atEntry = frame === 0 && !symbol.includes('+');
    for (const [index, variable] of variables.entries()) {
      for (const { expression, value, type, state } of await leavesOf(client, frame, variable)) {
        const theirs = await gdb.value(expression);
        if (plain(theirs, type) === plain(value, type)) result.agreed.values++;
        else if (variable.state === 'in-flight')
          explain('GDB shows the old value of a register with a result in flight');
        else if (state === 'optimised-out' && frame > 0)
          explain('GDB shows a register that no callee has saved');
        else if (atEntry && (await isAsPassed(variable, index)))
          explain("at a function's entry GDB reads a parameter where the body will keep it");
        else result.differences.push(`${where}: ${expression} is ${value}, and to GDB ${theirs}`);
      }
    }
  }

  async function compare({ withStatics = false } = {}) {
    let { frames } = await client.call('source.stack');
    const theirs = (await gdb.run('backtrace 40'))
      .split('\n')
      .map((line) => FRAME.exec(line))
      .filter(Boolean)
      .map(([, name, file, line], level) => ({ name, file, line, level }));
    // GDB's `step` enters an inlined call without moving the CPU, so ours has to do the same.
    const { cycles } = await client.call('device.status');
    const entered = theirs.findIndex(({ name }) => name === frames[0].function);
    for (let i = 0; i < entered; i++) {
      if ((await client.call('source.step', { kind: 'in' })).cycles !== cycles)
        result.differences.push(`entering ${theirs[0].name} moved the CPU`);
      ({ frames } = await client.call('source.stack'));
    }
    const shown = (name, file, line) => `${name} ${file?.split('/').at(-1)}:${line}`;
    const where = `${shown(frames[0].function, frames[0].file, frames[0].line)} at 0x${frames[0].address.toString(16)}`;
    // GDB has a made-up frame between a handler and what it has interrupted.
    const real =
      theirs.length > frames.length ? theirs.filter(({ name }) => name[0] !== '<') : theirs;
    result.agreed.stops++;
    if (real.filter(({ name }) => name !== '??').length > frames.length)
      result.differences.push(
        `${where}: ${frames.length} frames, and to GDB ${real.map(({ name }) => name)}`,
      );
    for (const [frame, { function: name, file, line }] of frames.slice(0, 40).entries()) {
      const other = real[frame] ?? {};
      if (other.name === '<signal handler called>') {
        explain("GDB does not name DSP/BIOS's dispatcher");
        continue;
      }
      if (shown(name, file, line) !== shown(other.name, other.file, other.line)) {
        result.differences.push(
          `${where}: frame ${frame} is ${shown(name, file, line)}, and to GDB ${shown(other.name, other.file, other.line)}`,
        );
        break;
      }
      result.agreed.frames++;
      if (frame > 2) continue;
      await gdb.run(`frame ${other.level}`);
      const names = new Set((await gdb.run('info args', 'info locals')).match(/^\w+(?= = )/gm));
      const { variables } = await client.call('source.variables', { frame });
      // GDB lists labels among the locals, though it cannot evaluate them.
      for (const name of [...names].filter((name) => !variables.some((each) => each.name === name)))
        if (/^No symbol/.test(await gdb.run(`whatis ${name}`))) names.delete(name);
      const [ours, its] = [variables.map((each) => each.name), [...names]].map((each) =>
        each.sort().join(),
      );
      if (ours !== its)
        result.differences.push(`${where}: frame ${frame} has ${ours}, and to GDB ${its}`);
      if (withStatics && frame === 0)
        variables.push(...(await client.call('source.variables', { scope: 'statics' })).variables);
      await compareValues(`${where}, frame ${frame}`, frame, variables);
    }
    await gdb.run('frame 0');
  }
  return result;
}
