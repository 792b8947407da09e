/** Node would decode this with its odd character, or its misplaced padding, dropped without a word. */
export const isCutShort = (data: string): boolean =>
  data.length % 4 === 1 || (data.endsWith('=') && data.length % 4 !== 0);

export const decode = (data: string): Uint8Array => Buffer.from(data, 'base64');

export const encode = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
