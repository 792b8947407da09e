/** The DWARF tags, attributes and forms that this project uses, with TI's extensions. */

export const TAG = {
  formal_parameter: 0x05,
  compile_unit: 0x11,
  subroutine_type: 0x15,
  inlined_subroutine: 0x1d,
  subprogram: 0x2e,
  variable: 0x34,
  unspecified_type: 0x3b,
  lo_user: 0x4080,
} as const;

export const AT = {
  location: 0x02,
  name: 0x03,
  byte_size: 0x0b,
  bit_offset: 0x0c,
  bit_size: 0x0d,
  stmt_list: 0x10,
  low_pc: 0x11,
  high_pc: 0x12,
  language: 0x13,
  comp_dir: 0x1b,
  const_value: 0x1c,
  containing_type: 0x1d,
  lower_bound: 0x22,
  producer: 0x25,
  prototyped: 0x27,
  upper_bound: 0x2f,
  abstract_origin: 0x31,
  accessibility: 0x32,
  artificial: 0x34,
  count: 0x37,
  data_member_location: 0x38,
  decl_file: 0x3a,
  decl_line: 0x3b,
  declaration: 0x3c,
  encoding: 0x3e,
  external: 0x3f,
  frame_base: 0x40,
  specification: 0x47,
  type: 0x49,
  virtuality: 0x4c,
  ranges: 0x55,
  call_file: 0x58,
  call_line: 0x59,
  data_bit_offset: 0x6b,
  TI_begin_file: 0x2003,
  TI_begin_line: 0x2004,
  TI_asm: 0x200c,
} as const;

export const FORM = {
  addr: 0x01,
  data4: 0x06,
  string: 0x08,
  flag: 0x0c,
  sdata: 0x0d,
  udata: 0x0f,
  ref_addr: 0x10,
  indirect: 0x16,
  sec_offset: 0x17,
  exprloc: 0x18,
  implicit_const: 0x21,
} as const;

/** Gives the contents of a section such as `.debug_info`, or no bytes. It may throw `Malformed`. */
export type Sections = (name: string) => Uint8Array;
