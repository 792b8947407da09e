/** Lists instructions by execute packet; a click on an address sets or clears a breakpoint. */
import { Fragment, type JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { classes, digits } from '../format.js';
import { useSession } from '../session.js';

type Line = Result<'cpu.disassemble'>['lines'][number];

interface Props extends Result<'cpu.disassemble'>, Result<'breakpoint.list'> {
  pc: number;
  pipeline: Result<'cpu.pipeline'>;
}

function packetsOf(lines: Line[]): Line[][] {
  const packets: Line[][] = [];
  for (const line of lines) {
    if (line.parallel && packets.length > 0) packets[packets.length - 1].push(line);
    else packets.push([line]);
  }
  return packets;
}

/** A branch's target as its symbol alone, which leaves room for the rest. */
const brief = (text: string): string => text.replace(/0x[0-9a-f]{8} <(.+)>/, '$1');

export function Listing({ lines, pc, pipeline, breakpoints }: Props): JSX.Element {
  const { act } = useSession();
  const table = useRef<HTMLTableElement>(null);
  // `scrollIntoView` would move the whole page as well.
  useLayoutEffect(() => {
    const view = table.current?.parentElement;
    const next = table.current?.querySelector<HTMLElement>('.next');
    if (!view) return;
    const top = next?.offsetTop ?? 0;
    const bottom = top + (next?.offsetHeight ?? 0);
    if (top < view.scrollTop || bottom > view.scrollTop + view.clientHeight)
      view.scrollTop = top - view.clientHeight / 3;
  }, [pc, lines[0].address]);

  function marker(address: number): JSX.Element {
    const set = breakpoints.find((each) => each.kind === 'execute' && each.address === address);
    const toggle = (): void =>
      act((client) =>
        set
          ? client.call('breakpoint.clear', { id: set.id })
          : client.call('breakpoint.set', { address }),
      );
    return (
      <button aria-label={`Breakpoint at ${hex(address)}`} aria-pressed={!!set} onClick={toggle}>
        {digits(address)}
      </button>
    );
  }
  return (
    <table ref={table}>
      {packetsOf(lines).map((packet, row) => (
        <tbody key={row} class={classes({ next: packet.some(({ address }) => address === pc) })}>
          {packet.map(({ address, size, word, parallel, text, symbol }, i) => (
            <Fragment key={i}>
              {symbol && (!symbol.includes('+') || row + i === 0) && (
                <tr class="label">
                  <th colSpan={2}>{symbol}:</th>
                </tr>
              )}
              <tr title={hex(word, 2 * size)}>
                <td class="address">{parallel ? <span>||</span> : marker(address)}</td>
                <td>
                  {brief(text)}
                  {pipeline.inFlight
                    .filter(({ source }) => source === address)
                    .map(({ register, wait }, n) => (
                      <span key={n} class="flight">
                        {register} in {wait}
                      </span>
                    ))}
                </td>
              </tr>
            </Fragment>
          ))}
        </tbody>
      ))}
    </table>
  );
}
