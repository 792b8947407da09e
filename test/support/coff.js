// Writes TI COFF2 executables and DWARF in the manner of TI's tools. It shares no code with the product.

export const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const cString = (text) => Buffer.from(`${text}\0`);
const join = (...parts) => Buffer.concat(parts.flat().map((part) => toBuffer(part)));
const toBuffer = (part) => (typeof part === 'number' ? Buffer.of(part) : part);
const sized = (...parts) => join(u32(join(...parts).length), ...parts);
const uleb = (n) => (n < 128 ? [n] : [0x80 | (n & 0x7f), ...uleb(n >>> 7)]);
const sleb = (n) => (n >= -64 && n < 64 ? [n & 0x7f] : [0x80 | (n & 0x7f), ...sleb(n >> 7)]);

export const STYP = { DSECT: 1, NOLOAD: 2, COPY: 0x10, TEXT: 0x20, DATA: 0x40, BSS: 0x80 };
/** Executable, little-endian, C64x+. */
export const FLAGS = 0x1163;

/**
 * A section has `name`, `address`, `flags`, `bytes` or `size`, and perhaps `load`. `symbols` gives
 * an address for each name, or `{ value, section, storageClass }`.
 */
export function coffFile({ entry, sections, symbols = {}, flags = FLAGS, target = 0x99 }) {
  let strings = Buffer.alloc(0);
  const nameField = (name) => {
    if (name.length <= 8) return Buffer.from(name.padEnd(8, '\0'));
    const field = u32(0, 4 + strings.length);
    strings = join(strings, cString(name));
    return field;
  };
  let offset = 22 + 28 + 48 * sections.length;
  const headers = sections.map(({ name, address = 0, load = address, bytes, ...section }) => {
    const [at, size] = bytes ? [offset, bytes.length] : [0, section.size];
    offset += bytes?.length ?? 0;
    return join(nameField(name), u32(address, load, size, at, 0, 0, 0, 0, section.flags, 0));
  });
  const sectionOf = (value) =>
    sections.findIndex(({ address, bytes, size = bytes.length }) =>
      address ? value >= address && value < address + size : false,
    ) + 1 || -1;
  const rows = Object.entries(symbols).map(([name, given]) => {
    const symbol = typeof given === 'number' ? { value: given } : given;
    const { value, section = sectionOf(value), storageClass = 2 } = symbol;
    return join(nameField(name), u32(value), u16(section, 4), storageClass, 0);
  });
  // A file's name comes with an auxiliary entry, which counts as a symbol.
  const file = join(nameField('.file'), u32(0), u16(-2, 0), 103, 1, Buffer.alloc(18, 'x'));
  return join(
    [u16(0xc2, sections.length), u32(0, offset, rows.length + 2), u16(28, flags, target)],
    [u16(0x108, 0), u32(0, 0, 0, entry, 0, 0)],
    headers,
    sections.flatMap(({ bytes }) => bytes ?? []),
    [file, ...rows],
    [u32(4 + strings.length), strings],
  );
}

/** An assembled image as TI's linker would write it, with more sections and symbols if given. */
export function linked({ entry, segments, symbols }, { sections = [], ...more } = {}) {
  const [{ address, bytes }] = segments;
  const labels = Object.fromEntries(symbols.symbols.map((each) => [each.name, each.address]));
  return coffFile({
    entry,
    ...more,
    sections: [{ name: '.text', address, bytes, flags: STYP.TEXT }, ...sections],
    symbols: { __STACK_SIZE: 0x400, ...labels, ...more.symbols },
  });
}

const TAGS = {
  parameter: 0x05,
  member: 0x0d,
  pointer: 0x0f,
  unit: 0x11,
  structure: 0x13,
  base: 0x24,
  function: 0x2e,
  variable: 0x34,
  far: 0x4080,
  register: 0x4082,
  branch: 0x4088,
};
/** The number and form of each attribute. */
const ATTRIBUTES = {
  location: [0x02, 0x0a],
  list: [0x02, 0x06],
  name: [0x03, 0x08],
  size: [0x0b, 0x06],
  bitOffset: [0x0c, 0x06],
  bits: [0x0d, 0x06],
  lines: [0x10, 0x06],
  low: [0x11, 0x01],
  high: [0x12, 0x01],
  language: [0x13, 0x06],
  folder: [0x1b, 0x08],
  at: [0x38, 0x0a],
  encoding: [0x3e, 0x06],
  external: [0x3f, 0x0c],
  type: [0x49, 0x10],
};

export const inRegister = (number) => [0x90, number];
export const onStack = (offset) => [0x8f, ...sleb(offset)];
export const atAddress = (address) => [0x03, ...u32(address)];

function infoSections(units) {
  const offsets = new Map();
  // References point forwards too, so the first pass only finds the offsets.
  const write = () => {
    let [info, abbreviations, code] = [join(), join(), 0];
    const entry = ({ tag, id, children = [], ...attributes }) => {
      offsets.set(id, info.length);
      const layout = Object.keys(attributes).flatMap((name) => ATTRIBUTES[name]);
      const shape = [...uleb(TAGS[tag]), Number(children.length > 0), ...layout, 0, 0];
      abbreviations = join(abbreviations, uleb(++code), shape);
      info = join(info, uleb(code));
      for (const [name, value] of Object.entries(attributes)) {
        if (name === 'type') info = join(info, u32(offsets.get(value) ?? 0));
        else if (name === 'external') info = join(info, 1);
        else if (typeof value === 'string') info = join(info, cString(value));
        else info = join(info, Array.isArray(value) ? [value.length, ...value] : u32(value));
      }
      children.forEach(entry);
      if (children.length > 0) info = join(info, 0);
    };
    for (const { types = [], ...unit } of units) {
      const start = info.length;
      info = join(info, u32(0), u16(2), u32(0), 4);
      entry({ tag: 'unit', language: 2, ...unit });
      // As TI's linker has them: after the entry that closes the unit.
      types.forEach(entry);
      info.writeUInt32LE(info.length - start - 4, start);
    }
    return { '.debug_info': info, '.debug_abbrev': join(abbreviations, 0) };
  };
  write();
  return write();
}

/** Each sequence lists `[address, line]`, and ends with the address after its code. */
function lineTable(file, sequences) {
  const header = join([2, 1, 0, 10, 10], [0, 1, 1, 1, 1, 0, 0, 0, 0], 0, cString(file), 0, 0, 0, 0);
  const program = sequences.flatMap((rows) =>
    rows.flatMap(([address, line], i) => [
      ...[0, 5, 2, ...u32(address)],
      ...(line === undefined ? [0, 1, 1] : [3, ...sleb(line - (rows[i - 1]?.[1] ?? 1)), 10]),
    ]),
  );
  return sized(u16(2), sized(header), program);
}

/** Each frame is `[start, end, instructions]`. The return address is column 228, tied to B3. */
function frameSection(frames) {
  const common = sized(u32(0xffffffff), [1, 0, 4, 1, 228], [0x0c, 31, 0, 0x07, 19, 0x08, 31]);
  const own = ([start, end, instructions]) =>
    sized(u32(0, start, end - start), [0x09, ...uleb(228), 19], instructions);
  return join(common, frames.map(own));
}

/** A unit is an entry with `types`, and with `rows` for its line table. */
export function debugSections(units, frames = []) {
  let lines = join();
  const described = units.map(({ rows = [], ...unit }) => {
    const offset = lines.length;
    lines = join(lines, lineTable(unit.name, rows));
    return { ...unit, lines: offset };
  });
  return Object.entries({
    ...infoSections(described),
    '.debug_line': lines,
    '.debug_frame': frameSection(frames),
  }).map(([name, bytes]) => ({ name, bytes, flags: STYP.COPY }));
}
