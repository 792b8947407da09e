/** Decodes JSON text in the encodings that Windows' tools write. */

/** Accepts UTF-8 and both byte orders of UTF-16, with a byte order mark or without. */
export function decodeJson(bytes: Buffer): string {
  const [first, second] = bytes;
  const big = first === 0 || (first === 0xfe && second === 0xff);
  const little = second === 0 || (first === 0xff && second === 0xfe);
  if (bytes.length % 2 !== 0 || (!big && !little)) return bytes.toString().replace(/^\ufeff/, '');
  return (big ? Buffer.from(bytes).swap16() : bytes).toString('utf16le').replace(/^\ufeff/, '');
}
