/** Lays out the header and the panels, and gives them their session. */
import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Client } from '../../protocol/api/client.js';
import { Debugger } from './debugger/debugger.js';
import { Board } from './panels/board.js';
import { Clocks } from './panels/clocks.js';
import { Code } from './panels/code.js';
import { Console } from './panels/console.js';
import { Findings } from './panels/findings.js';
import { Interrupts } from './panels/interrupts.js';
import { Media } from './panels/media.js';
import { Memory } from './panels/memory.js';
import { Power } from './panels/power.js';
import { Registers } from './panels/registers.js';
import { DevicePicker, type DeviceChoice } from './parts/device-picker.js';
import { ImageLoader } from './parts/image-loader.js';
import { RunControls } from './parts/run-controls.js';
import { ThemeButton } from './parts/theme-button.js';
import { Refresher } from './refresher.js';
import { SessionContext, type Session } from './session.js';

const NOTICE_MS = 10_000;

export function Dashboard({ client, ...choice }: DeviceChoice & { client: Client }): JSX.Element {
  const [notice, setNotice] = useState<{ text: string }>();
  const session = useMemo((): Session => {
    const refresher = new Refresher(client);
    const act: Session['act'] = (action) => {
      setNotice(undefined);
      void action(client)
        .catch((error: Error) => error.message)
        .then((text) => typeof text === 'string' && setNotice({ text }))
        .then(refresher.soon);
    };
    return { client, refresher, act };
  }, [client]);
  useEffect(() => {
    const timer = setTimeout(() => setNotice(undefined), NOTICE_MS);
    return () => clearTimeout(timer);
  }, [notice]);

  return (
    <SessionContext.Provider value={session}>
      <header>
        <h1>
          <img src="icon.svg" alt="" width={22} height={22} />
          dm643x
        </h1>
        <RunControls />
        <div class="tools">
          <ImageLoader />
          <DevicePicker {...choice} />
          <ThemeButton />
        </div>
      </header>
      <Media />
      <Debugger />
      <main class="panels">
        <Clocks />
        <Power />
        <Code />
        <Interrupts />
        <Board />
        <Console />
        <Registers />
        <Findings />
        <Memory />
      </main>
      {notice && (
        <p class="notice" role="alert">
          {notice.text}
        </p>
      )}
    </SessionContext.Provider>
  );
}
