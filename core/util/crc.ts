/** The table of the CRC-32 that the boot ROM and GDB both use. */

const POLYNOMIAL = 0x04c1_1db7;
let table: Int32Array | undefined;

/** The remainder of each top byte. This CRC takes the most significant bit first, unlike zlib's. */
export function crcRemainders(): Int32Array {
  return (table ??= Int32Array.from({ length: 256 }, (_, top) => {
    let value = top << 24;
    for (let i = 0; i < 8; i++) value = (value << 1) ^ (value < 0 ? POLYNOMIAL : 0);
    return value;
  }));
}
