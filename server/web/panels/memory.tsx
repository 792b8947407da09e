/** The panel of a page of memory, in hex and ASCII. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { classes, digits, fromBase64 } from '../format.js';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { useLive } from '../session.js';

const L2_RAM = 0x1080_0000;
const [ROW, PAGE] = [16, 128];

const chunks = (bytes: Uint8Array, size: number): Uint8Array[] =>
  Array.from({ length: bytes.length / size }, (_, i) => bytes.subarray(i * size, (i + 1) * size));

const littleEndian = (bytes: Uint8Array): number =>
  bytes.reduceRight((value, byte) => value * 256 + byte, 0);

const ascii = (bytes: Uint8Array): string =>
  String.fromCharCode(...bytes.map((byte) => (byte >= 0x20 && byte < 0x7f ? byte : 0x2e)));

export function Memory(): JSX.Element {
  const [address, setAddress] = useState<number | string>(L2_RAM);
  const [size, setSize] = useState(4);
  const { value, problem } = useLive(
    (client) => client.call('memory.read', { address, length: PAGE }),
    [address],
  );
  const movePages = (pages: number): void => {
    const from = value?.address ?? address;
    if (typeof from === 'number') setAddress((from + pages * PAGE) >>> 0);
  };
  const tools = (
    <>
      <LineInput label="Address or symbol" onEnter={(text) => setAddress(text.trim() || L2_RAM)} />
      <select
        aria-label="Width"
        value={size}
        onChange={({ currentTarget }) => setSize(Number(currentTarget.value))}
      >
        {[1, 2, 4].map((bytes) => (
          <option key={bytes} value={bytes}>
            {8 * bytes}-bit
          </option>
        ))}
      </select>
      <button class="small" aria-label="Lower addresses" onClick={() => movePages(-1)}>
        ↑
      </button>
      <button class="small" aria-label="Higher addresses" onClick={() => movePages(1)}>
        ↓
      </button>
    </>
  );
  return (
    <Panel title="Memory" problem={problem} tools={tools}>
      <table>
        <tbody>
          {value &&
            chunks(fromBase64(value.data), ROW).map((row, i) => (
              <tr key={i}>
                <th scope="row">{digits(value.address + i * ROW)}</th>
                {chunks(row, size)
                  .map(littleEndian)
                  .map((cell, column) => (
                    <td key={column} class={classes({ zero: cell === 0 })}>
                      {digits(cell, 2 * size)}
                    </td>
                  ))}
                <td class="ascii">{ascii(row)}</td>
              </tr>
            ))}
        </tbody>
      </table>
    </Panel>
  );
}
