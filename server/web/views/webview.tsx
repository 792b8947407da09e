/** The entry point of the extension's views. The extension carries their API calls to the adapter. */
import { render, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Client } from '../../../protocol/api/client.js';
import { Refresher } from '../refresher.js';
import { SessionContext, useLive } from '../session.js';
import { BiosView } from './bios-view.js';
import { BufferView } from './buffer-view.js';

declare function acquireVsCodeApi(): { postMessage(message: string): void };

const editor = acquireVsCodeApi();
const client = new Client({
  send: (text) => editor.postMessage(text),
  close() {},
  addEventListener: (type: string, listener: (event: never) => void) =>
    type === 'message' && addEventListener(type, listener as EventListener),
});

function Bios(): JSX.Element {
  const { value, problem } = useLive((client) => client.call('bios.status'));
  if (value?.system ?? value?.tasks.length) return <BiosView {...value} />;
  return <p class="hint">{problem ?? (value && 'The program does not use DSP/BIOS 5.')}</p>;
}

function Buffer({ initial }: { initial: string }): JSX.Element {
  const [expression, setExpression] = useState(initial);
  return (
    <>
      <input
        aria-label="Expression"
        defaultValue={initial}
        spellcheck={false}
        onChange={({ currentTarget }) => setExpression(currentTarget.value)}
      />
      <BufferView expression={expression} />
    </>
  );
}

const root = document.getElementById('view') as HTMLElement;
const { expression } = root.dataset;
render(
  <SessionContext.Provider value={{ client, refresher: new Refresher(client), act() {} }}>
    {expression === undefined ? <Bios /> : <Buffer initial={expression} />}
  </SessionContext.Provider>,
  root,
);
