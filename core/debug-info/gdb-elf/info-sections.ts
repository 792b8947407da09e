/** Writes a program's units as DWARF 4, with their line tables. */
import { Writer } from '../../util/byte-writer.js';
import { disjoint, rangeAt } from '../../util/ranges.js';
import type { DebugInfo } from '../debug-info.js';
import { AT, FORM, TAG } from '../dwarf/constants.js';
import { isInRegister } from '../dwarf/location.js';
import {
  numberOf,
  rangeOf,
  textOf,
  withDescendants,
  type Attribute,
  type Entry,
  type Unit,
} from '../dwarf/units.js';
import { joinPath } from '../source-paths.js';
import { numeric, standardChildren, text } from './entries.js';
import { FileList, writeLineTable } from './line-section.js';

const VERSION = 4;
const LANGUAGE = { C: 2, C_plus_plus: 4 };

const folderOf = ({ root }: Unit): string => textOf(root, AT.comp_dir) ?? '';
const pathOf = (unit: Unit): string => joinPath(folderOf(unit), textOf(unit.root, AT.name) ?? '');

/**
 * Groups units by source file. Newer compilers make a unit of each function, which would hide the
 * file's statics from the function.
 */
function bySourceFile(units: Unit[]): Unit[][] {
  const groups = new Map<string | Unit, Unit[]>();
  for (const unit of units) {
    const key = folderOf(unit) ? pathOf(unit) : unit;
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(unit);
  }
  return [...groups.values()];
}

/**
 * The entry of a function, if GDB should stop there and not at its second line. Optimised code has
 * its parameters only at the entry, and its second line may be its last, or never be reached.
 */
function entryStopOf(entry: Entry, info: DebugInfo): number | undefined {
  const range = entry.tag === TAG.subprogram && rangeOf(entry);
  if (!range) return undefined;
  const [first, ...later] = (rangeAt(info.lines(), range.start)?.rows ?? []).filter(
    ({ address }) => address >= range.start && address < range.end,
  );
  const second = later.find(({ address }) => address > range.start);
  const inRegister = ({ tag, attributes }: Entry): boolean =>
    tag === TAG.formal_parameter && attributes.some(isInRegister);
  const plain = second?.isStatement && second.line >= first.line && second !== later.at(-1);
  return plain && !entry.children.some(inRegister) ? undefined : range.start;
}

function writeTrees(roots: Entry[]): Record<string, Uint8Array> {
  const [info, abbreviations] = [new Writer(), new Writer()];
  const codes = new Map<string, number>();
  const kept = new Set(roots.flatMap((root) => withDescendants(root).map(({ offset }) => offset)));
  const moved = new Map<number, number>();
  const references: [at: number, target: number][] = [];

  const writeValue = ({ form, value }: Attribute): unknown => {
    if (typeof value === 'string') return info.cString(value);
    if (typeof value !== 'number') return info.uleb(value.length).append(value);
    if (form === FORM.ref_addr) return references.push([info.skip(4), value]);
    if (form === FORM.flag) return info.u8(value);
    if (form === FORM.udata) return info.uleb(value);
    return form === FORM.sdata ? info.sleb(value) : info.u32(value);
  };
  const writeEntry = ({ offset, tag, children, ...entry }: Entry): void => {
    const attributes = entry.attributes.filter(
      ({ form, value }) => form !== FORM.ref_addr || kept.has(Number(value)),
    );
    const layout = attributes.flatMap(({ name, form }) => [name, form]);
    const shape = [tag, Number(children.length > 0), ...layout];
    const key = shape.join();
    const code = codes.get(key) ?? codes.size + 1;
    if (code > codes.size) abbreviations.uleb(code, ...shape, 0, 0);
    codes.set(key, code);
    moved.set(offset, info.length);
    info.uleb(code);
    attributes.forEach(writeValue);
    children.forEach(writeEntry);
    if (children.length > 0) info.u8(0);
  };

  for (const root of roots) {
    info.sized(() => {
      info.u16(VERSION).u32(0).u8(4);
      writeEntry(root);
    });
  }
  for (const [at, target] of references) info.patch(at, moved.get(target) ?? 0);
  return { '.debug_info': info.bytes, '.debug_abbrev': abbreviations.u8(0).bytes };
}

export function infoSections(
  info: DebugInfo,
  rename: (path: string) => string,
): Record<string, Uint8Array> {
  const [lines, ranges, locations] = [new Writer(), new Writer(), new Writer()];
  const roots = bySourceFile(info.units()).map((units): Entry => {
    const [first] = units;
    const files = new FileList();
    files.numberOf(pathOf(first));
    const entryStops = new Set<number>();
    const children = units.flatMap((unit) => {
      const recorded = info.lineTable(unit)?.files ?? [];
      return standardChildren(unit.root, {
        info,
        folder: folderOf(unit),
        recorded,
        files,
        locations,
        entryStops,
      });
    });
    const sequences = disjoint(units.flatMap((unit) => info.lineTable(unit)?.sequences ?? []));
    const isCpp = units.some(({ root }) => numberOf(root, AT.language) === LANGUAGE.C_plus_plus);
    const attributes = [
      text(AT.name, rename(pathOf(first)) || '?'),
      text(AT.producer, textOf(first.root, AT.producer) || 'TI'),
      numeric(AT.language, isCpp ? LANGUAGE.C_plus_plus : LANGUAGE.C),
      { name: AT.stmt_list, form: FORM.sec_offset, value: lines.length },
    ];
    const stops = new Set([
      ...entryStops,
      ...children.flatMap((child) => entryStopOf(child, info) ?? []),
    ]);
    writeLineTable(lines, sequences, stops, files, rename);

    // The linker scatters a file's functions among those of others.
    const code = [...sequences, ...children.flatMap((child) => rangeOf(child) ?? [])];
    if (code.length > 0) {
      attributes.push(
        { name: AT.low_pc, form: FORM.addr, value: 0 },
        { name: AT.ranges, form: FORM.sec_offset, value: ranges.length },
      );
      for (const { start, end } of code) ranges.u32(start, end);
      ranges.u32(0, 0);
    }
    return { offset: first.root.offset, tag: TAG.compile_unit, attributes, children };
  });
  return {
    ...writeTrees(roots),
    '.debug_line': lines.bytes,
    '.debug_ranges': ranges.bytes,
    '.debug_loc': locations.bytes,
  };
}
