/** Reproduces GDB's guess of the next PC, by which the server recognises a single step. */

/** What GDB believes: registers by its own numbers, and memory. */
export interface GdbView {
  register(number: number): number;
  word(address: number): number | undefined;
}

const PC = 33;
/** GDB's number of the predicate register for each value of an instruction's creg field. */
const PREDICATES = [undefined, 16, 17, 18, 1, 2, 0, undefined];
/** GDB follows p-bits without limit, but in data they may never end. */
const MAX_PACKET_WORDS = 1024;

const signed = (word: number, low: number, width: number): number =>
  (word << (32 - low - width)) >> (32 - width);

/** Reads a register operand as GDB does: wrongly for 16 to 31, where it uses DWARF numbers. */
function registerAt(view: GdbView, word: number, low: number, side: number): number {
  const field = (word >>> low) & 31;
  return view.register((field & 15) + 16 * side + (field & 16 ? 37 : 0));
}

/** Where GDB thinks that a branch sends the PC. It takes no notice of delay slots. */
function destination(view: GdbView, word: number, pc: number): number | undefined {
  const predicate = PREDICATES[word >>> 29];
  if (predicate !== undefined && (view.register(predicate) === 0) !== Boolean(word & 0x1000_0000))
    return undefined;
  const relative = (low: number, width: number): number =>
    (pc & ~31) + 4 * signed(word, low, width);
  const [side, cross] = [(word >>> 1) & 1, (word >>> 12) & 1];
  const counted = (low: number): number =>
    (registerAt(view, word, 23, side) | 0) >= 0 ? relative(low, 10) : pc;

  if ((word & 0x7c) === 0x10) return relative(7, 21);
  if ((word & 0x0f83_effc) === 0x360) return registerAt(view, word, 18, side ^ cross);
  if ((word & 0x0f83_0ffe) === 0x80_0362) return registerAt(view, word, 18, 1 ^ cross);
  if ((word & 0x1ffc) === 0x120) return relative(16, 12);
  // BDEC's displacement is read from the wrong bits, and an untaken BDEC or BPOS stays in place.
  if ((word & 0x1ffc) === 0x1020) return counted(7);
  if ((word & 0x1ffc) === 0x20) return counted(13);
  return undefined;
}

/**
 * GDB never asks this target for a single step. It guesses the next PC, sets a breakpoint there and
 * continues, and on an exposed pipeline its guess is often wrong. To recognise a step, the server
 * has to make the same guess, with the same mistakes.
 */
export function guessNextPc(view: GdbView): number | undefined {
  for (let i = 0, pc = view.register(PC); i < MAX_PACKET_WORDS; i++, pc += 4) {
    const word = view.word(pc);
    if (word === undefined) return undefined;
    const target = destination(view, word, pc);
    if (target !== undefined) return target >>> 0;
    if (!(word & 1)) return (pc + 4) >>> 0;
  }
  return undefined;
}
