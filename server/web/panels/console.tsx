/** The panel of the program's console output, with a line of input to UART0. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { LIMITS } from '../../../protocol/api/limits.js';
import { fromBase64, plainText } from '../format.js';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { useLive, useSession } from '../session.js';

export function Console(): JSX.Element {
  const { client, act } = useSession();
  const log = useMemo(() => ({ text: '', end: 0, decoder: new TextDecoder() }), [client]);
  const { value, problem } = useLive(async (client) => {
    const from = log.end;
    const { data, end } = await client.call('console.read', { from });
    // An overlapping read has appended these bytes already.
    if (from !== log.end) return log.text;
    const bytes = fromBase64(data);
    const gap = end - from - bytes.length;
    if (gap > 0) log.text = '';
    log.text += plainText(log.decoder.decode(bytes, { stream: true }));
    log.text = log.text.slice(-LIMITS.consoleLogBytes);
    log.end = end;
    return log.text;
  });

  // The view follows the output, unless the user has scrolled back.
  const view = useRef<HTMLPreElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) view.current?.scrollTo(0, view.current.scrollHeight);
  }, [value]);

  const send = (line: string): void =>
    act((client) => client.call('uart.write', { text: `${line}\n` }));
  return (
    <Panel
      title="Console"
      problem={problem}
      tools={
        <button class="small" onClick={() => act(async () => void (log.text = ''))}>
          Clear
        </button>
      }
      footer={<LineInput label="Send a line to UART0" clears onEnter={send} />}
    >
      <pre
        ref={view}
        role="log"
        tabIndex={0}
        onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) =>
          (following.current = scrollTop + clientHeight >= scrollHeight - 4)
        }
      >
        {value}
      </pre>
    </Panel>
  );
}
