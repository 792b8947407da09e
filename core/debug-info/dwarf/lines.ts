/** Runs the programs of `.debug_line`, for DWARF versions 2 to 5. */
import { Malformed, Reader } from '../../util/byte-reader.js';
import { joinPath } from '../source-paths.js';
import type { Sections } from './constants.js';
import { readForm } from './units.js';

export interface LineRow {
  address: number;
  /** A path with forward slashes. */
  file: string;
  line: number;
  /** A good place for a breakpoint. */
  isStatement: boolean;
}

/** The rows of one unbroken stretch of code, in order of address. */
export interface LineSequence {
  start: number;
  end: number;
  rows: LineRow[];
}

export interface LineTable {
  /** Paths, indexed by the file numbers that the unit's entries use. */
  files: string[];
  sequences: LineSequence[];
}

export const LNS = {
  extended: 0,
  copy: 1,
  advance_pc: 2,
  advance_line: 3,
  set_file: 4,
  negate_stmt: 6,
  const_add_pc: 8,
  fixed_advance_pc: 9,
} as const;
export const LNE = { end_sequence: 1, set_address: 2, define_file: 3 } as const;
const LNCT = { path: 1, directory_index: 2 };

interface Names {
  folders: string[];
  files: string[];
}

function addFile({ folders, files }: Names, name: string, reader: Reader): void {
  const [folder] = [reader.uleb(), reader.uleb(), reader.uleb()];
  files.push(joinPath(folders.at(folder) ?? '', name));
}

function namesBeforeVersion5(header: Reader, base: string): Names {
  const names = { folders: [base], files: [''] };
  for (let name; (name = header.cString());) names.folders.push(joinPath(base, name));
  for (let name; (name = header.cString());) addFile(names, name, header);
  return names;
}

function namesOfVersion5(header: Reader, base: string, sections: Sections): Names {
  const list = (folderOf: (index: number) => string): string[] => {
    const layout = Array.from({ length: header.u8() }, () => [header.uleb(), header.uleb()]);
    const length = header.uleb();
    if (length > header.bytes.length) throw new Malformed('lists more files than it has room for');
    return Array.from({ length }, () => {
      const fields = new Map(
        layout.map(([kind, form]) => [kind, readForm(form, header, sections)]),
      );
      const folder = folderOf(Number(fields.get(LNCT.directory_index) ?? 0));
      return joinPath(folder, String(fields.get(LNCT.path) ?? ''));
    });
  };
  const folders = list(() => base);
  return { folders, files: list((index) => folders.at(index) ?? '') };
}

/** `base` is the folder in which the unit was compiled. */
export function readLineTable(sections: Sections, offset: number, base: string): LineTable {
  const section = new Reader(sections('.debug_line'), '.debug_line', offset);
  const program = section.take(section.u32());
  const version = program.u16();
  if (version < 2 || version > 5) throw new Malformed(`has a line table of version ${version}`);
  if (version === 5) program.skip(2);
  const header = program.take(program.u32());
  const step = header.u8();
  if (version >= 4) header.skip(1);
  const [defaultIsStatement, lineBase] = [header.u8() !== 0, (header.u8() << 24) >> 24];
  const [lineRange, opcodeBase] = [header.u8(), header.u8()];
  if (lineRange === 0 || opcodeBase === 0) throw new Malformed('has a senseless line table');
  const operandCounts = header.take(opcodeBase - 1).bytes;
  const names =
    version === 5 ? namesOfVersion5(header, base, sections) : namesBeforeVersion5(header, base);

  const sequences: LineSequence[] = [];
  let [address, file, line, isStatement] = [0, 1, 1, defaultIsStatement];
  let rows: LineRow[] = [];
  const addRow = (): void =>
    void rows.push({ address, file: names.files.at(file) ?? '', line, isStatement });
  const advance = (opcode: number): void =>
    void (address += step * Math.floor((opcode - opcodeBase) / lineRange));

  const extended = (operation: Reader): void => {
    const opcode = operation.u8();
    if (opcode === LNE.set_address) address = operation.u32();
    if (opcode === LNE.define_file) addFile(names, operation.cString(), operation);
    if (opcode !== LNE.end_sequence) return;
    if (rows.some((row, i) => i > 0 && row.address < rows[i - 1].address))
      rows.sort((a, b) => a.address - b.address);
    while (rows.length > 0 && rows[rows.length - 1].address >= address) rows.pop();
    if (rows.length > 0) sequences.push({ start: rows[0].address, end: address, rows });
    [address, file, line, isStatement, rows] = [0, 1, 1, defaultIsStatement, []];
  };

  while (!program.done) {
    const opcode = program.u8();
    if (opcode >= opcodeBase) {
      advance(opcode);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      addRow();
    } else if (opcode === LNS.extended) extended(program.take(program.uleb()));
    else if (opcode === LNS.copy) addRow();
    else if (opcode === LNS.advance_pc) address += step * program.uleb();
    else if (opcode === LNS.advance_line) line += program.sleb();
    else if (opcode === LNS.set_file) file = program.uleb();
    else if (opcode === LNS.negate_stmt) isStatement = !isStatement;
    else if (opcode === LNS.const_add_pc) advance(255);
    else if (opcode === LNS.fixed_advance_pc) address += program.u16();
    else for (let i = 0; i < operandCounts[opcode - 1]; i++) program.uleb();
  }
  return { files: names.files, sequences };
}
