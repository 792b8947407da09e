/** The panel of the source file at which the device stands, with the buttons that step through it. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { printable } from '../../../core/util/text.js';
import { LIMITS } from '../../../protocol/api/limits.js';
import type { Params, Result } from '../../../protocol/api/methods.js';
import { fileName } from '../format.js';
import { Commands, type Command } from '../parts/commands.js';
import { Panel } from '../parts/panel.js';
import { useSession } from '../session.js';
import { SourceText } from './source-text.js';

interface Props extends Result<'source.files'>, Result<'source.breakpoints'> {
  /** Absent while the device runs. */
  stop: (Pick<Result<'source.stack'>, 'frames'> & { cycles: number }) | undefined;
  frame: number;
}

type Contents = Partial<Result<'source.read'>> & { file: string; problem?: string };

const STEPS: [label: string, key: string, Params<'source.step'>][] = [
  ['Over', 'n', { kind: 'over' }],
  ['Into', 'i', { kind: 'in' }],
  ['Out', 'o', { kind: 'out' }],
  ['Line back', 'p', { kind: 'over', backwards: true }],
];

export function Source({ files, breakpoints, stop, frame }: Props): JSX.Element {
  const { client, act } = useSession();
  const here = stop?.frames.at(frame);
  const [chosen, choose] = useState<string>();
  const [contents, setContents] = useState<Contents>();
  const served = files.filter((each) => each.served).map(({ file }) => file);
  const file = files.some((each) => each.file === chosen) ? chosen : served.at(0);
  // Start-up code may have no source, and then the program's own is of more use.
  useEffect(
    () => void (here?.file && (served.includes(here.file) || stop?.cycles) && choose(here.file)),
    [here?.file, here?.line, stop?.cycles, files],
  );
  useEffect(() => {
    let wanted = true;
    if (file !== undefined) {
      void client
        .call('source.read', { file })
        .catch((error: Error) => ({ problem: error.message }))
        .then((read) => wanted && setContents({ file, ...read }));
    }
    return () => void (wanted = false);
  }, [client, file, files]);

  const skip =
    served.length === 0 ? [] : files.filter((each) => !each.served).map(({ file }) => file);
  const common = { allowed: stop !== undefined, class: 'small' };
  const commands: Command[] = [
    ...STEPS.map(([label, key, step]): Command => ({
      ...common,
      label,
      key,
      action: (client) => client.call('source.step', { ...step, skip, timeoutMs: 0 }),
    })),
    {
      ...common,
      label: 'Run back',
      key: 'C',
      action: (client) => client.call('cpu.reverseContinue', { timeoutMs: LIMITS.timeoutMs }),
    },
  ];
  const marks = breakpoints.filter((each) => each.file === contents?.file);
  const toggle = (line: number): void =>
    act(async (client) => {
      const set = marks.filter((each) => each.line === line);
      for (const { id } of set) await client.call('breakpoint.clear', { id });
      if (set.length === 0)
        await client.call('source.setBreakpoint', { file: contents?.file, line });
    });
  const tools = (
    <>
      <select
        aria-label="File"
        value={file}
        title={file}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      >
        {[...new Set([...served, ...(file === undefined ? [] : [file])])].map((each) => (
          <option key={each} value={each} title={printable(each)}>
            {fileName(each)}
          </option>
        ))}
      </select>
      <Commands commands={commands} />
    </>
  );
  return (
    <Panel title="Source" tools={tools} problem={contents?.problem}>
      {contents?.text === undefined ? (
        served.length === 0 && (
          <p class="hint">To see the source here, start the server with --source-dir.</p>
        )
      ) : (
        <SourceText
          key={contents.file}
          text={contents.text}
          withCode={contents.lines ?? []}
          marked={marks.map(({ line }) => line)}
          current={here?.file === contents.file ? here.line : undefined}
          isCaller={frame > 0}
          onToggle={toggle}
        />
      )}
    </Panel>
  );
}
