// Sets EDMA3 up over the bus. Addresses and bits are the manual's, not taken from the model.
import { board } from './soc.js';
import { findingCodes } from './target.js';

export const CC = 0x01c0_0000;
export const [SAM, DAM, AB, STATIC, EARLY] = [1, 2, 4, 8, 1 << 11];
export const [TCINTEN, ITCINTEN, TCCHEN, ITCCHEN] = [20, 21, 22, 23].map((bit) => 1 << bit);
export const tcc = (code) => code << 12;
export const paramAt = (set) => CC + 0x4000 + 32 * set;

const pair = (high, low) => ((high << 16) | (low & 0xffff)) >>> 0;

/** The eight words of a PaRAM set. Each index is a pair: source, then destination. */
export function paramWords({
  opt = 0,
  src,
  dst,
  a,
  b = 1,
  c = 1,
  reload = 0,
  link = 0xffff,
  bidx = [0, 0],
  cidx = [0, 0],
}) {
  return [
    opt,
    src,
    pair(b, a),
    dst,
    pair(bidx[1], bidx[0]),
    pair(reload, link),
    pair(cidx[1], cidx[0]),
    c,
  ];
}

export function dmaBoard(...parameters) {
  const it = board(...parameters);
  const program = (set, fields) =>
    paramWords(fields).forEach((word, i) => it.bus.store32(paramAt(set) + 4 * i, word));
  const trigger = (channel) => it.put(channel < 32 ? 'EDMA3CC.ESR' : 'EDMA3CC.ESRH', 1 << channel);
  return {
    ...it,
    program,
    trigger,
    /** Copies with channel 1, and waits for the end. */
    copy(src, dst, a) {
      program(1, { src, dst, a });
      trigger(1);
      it.wait(100 + a);
    },
    write: (address, bytes) => it.apply({ kind: 'memory', address, bytes: Buffer.from(bytes) }),
    text: (address, length) => Buffer.from(it.target.peek(address, length)).toString('latin1'),
    words: (address, count) => [...new Uint32Array(it.target.peek(address, 4 * count).buffer)],
    codes: () => findingCodes(it.target),
  };
}
