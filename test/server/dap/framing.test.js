import fc from 'fast-check';
import t from 'tap';
import { Deframer, MAX_MESSAGE_BYTES } from '#server/dap/framing';

const framed = (text) => `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;

function read(pieces) {
  const [messages, problems] = [[], []];
  const deframer = new Deframer(
    (text) => messages.push(text),
    (problem) => problems.push(problem),
  );
  for (const piece of pieces) deframer.push(Buffer.from(piece));
  return { messages, problems };
}

t.test('messages survive wherever the stream is cut', async (t) => {
  const survives = (texts, size) => {
    const bytes = Buffer.from(texts.map(framed).join(''));
    const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    );
    return JSON.stringify(read(pieces)) === JSON.stringify({ messages: texts, problems: [] });
  };
  const property = fc.property(
    fc.array(fc.string({ unit: 'grapheme' })),
    fc.integer({ min: 1, max: 60 }),
    survives,
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }));
});

t.test('the message after one that is too long, or longer than it says, is read', async (t) => {
  const tooLong = [
    `Content-Length: ${MAX_MESSAGE_BYTES + 1}\r\n\r\n`,
    Buffer.alloc(MAX_MESSAGE_BYTES + 1),
  ];
  t.match(read([...tooLong, framed('next')]), { messages: ['next'], problems: [/the limit is/] });
  t.strictSame(read([`${framed('ab')}cd`, framed('next')]).messages, ['ab', 'next']);
});
