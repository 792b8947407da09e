import { RUNTIME_SYMBOLS } from '../../../core/debug/runtime.js';
import { cut, hexBytes, hexNumber, toHex } from '../encoding.js';
import { form, type Packet } from '../packet.js';

/** GDB offers to look symbols up whenever it reads a file. They serve a program that it loads. */
export const symbolPacket: Packet = {
  name: 'qSymbol',
  form: form('(?:%n)?:%b'),
  handle({ loads }, rest) {
    const { symbols } = loads;
    loads.offered = true;
    const [value, encodedName] = cut(rest, ':');
    const answered = RUNTIME_SYMBOLS.indexOf(hexBytes(encodedName).toString());
    if (encodedName === '') symbols.clear();
    else if (answered < 0) return 'OK';
    else if (value) symbols.set(RUNTIME_SYMBOLS[answered], hexNumber(value));
    const next = RUNTIME_SYMBOLS.at(answered + 1);
    return next ? `qSymbol:${toHex(next)}` : 'OK';
  },
};
