/** Base64, the form in which bytes cross the API. */

/** Whether base64 has a leftover character or misplaced padding, which Node drops silently. */
export const isTruncated = (data: string): boolean =>
  data.length % 4 === 1 || (data.endsWith('=') && data.length % 4 !== 0);

export const decode = (data: string): Uint8Array => Buffer.from(data, 'base64');

export const encode = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
