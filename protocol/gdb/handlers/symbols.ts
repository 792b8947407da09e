/** Handles `qSymbol`, through which GDB looks up the C library's symbols for the server. */
import { RUNTIME_SYMBOLS } from '../../../core/debug/runtime.js';
import { splitOnce, hexBytes, hexNumber, toHex } from '../encoding.js';
import { form, type Packet } from '../packet.js';

/** GDB offers look-ups whenever it reads a symbol file. The answers serve a later `load`. */
export const symbolPacket: Packet = {
  name: 'qSymbol',
  form: form('(?:%n)?:%b'),
  handle({ loads }, rest) {
    const { symbols } = loads;
    loads.symbolsOffered = true;
    const [value, encodedName] = splitOnce(rest, ':');
    const answered = RUNTIME_SYMBOLS.indexOf(hexBytes(encodedName).toString());
    if (encodedName === '') symbols.clear();
    else if (answered < 0) return 'OK';
    else if (value) symbols.set(RUNTIME_SYMBOLS[answered], hexNumber(value));
    const next = RUNTIME_SYMBOLS.at(answered + 1);
    return next ? `qSymbol:${toHex(next)}` : 'OK';
  },
};
