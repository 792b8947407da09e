const POLYNOMIAL = 0x04c1_1db7;
let table: Int32Array | undefined;

/**
 * The remainder of each top byte, for the CRC-32 that takes the most significant bit first. The boot
 * ROM and GDB both use it, and no zlib offers it.
 */
export function crcRemainders(): Int32Array {
  return (table ??= Int32Array.from({ length: 256 }, (_, top) => {
    let value = top << 24;
    for (let i = 0; i < 8; i++) value = (value << 1) ^ (value < 0 ? POLYNOMIAL : 0);
    return value;
  }));
}
