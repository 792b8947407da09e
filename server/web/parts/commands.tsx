/** A row of buttons that act on the device, each with its key. */
import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { Client } from '../../../protocol/api/client.js';
import { useSession } from '../session.js';

export interface Command {
  label: string;
  key: string;
  allowed: boolean;
  class?: string;
  action(client: Client): Promise<unknown>;
}

const isTyping = ({ target }: KeyboardEvent): boolean =>
  target instanceof Element && target.closest('input, select, dialog, [inert]') !== null;

export function Commands({ commands }: { commands: Command[] }): JSX.Element {
  const { act } = useSession();
  const execute = ({ allowed, action }: Command): void => void (allowed && act(action));
  useLayoutEffect(() => {
    const press = (event: KeyboardEvent): void => {
      if (event.ctrlKey || event.metaKey || event.altKey || isTyping(event)) return;
      commands.filter(({ key }) => key === event.key).forEach(execute);
    };
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  });

  return (
    <>
      {commands.map((command) => {
        const { label, key, allowed } = command;
        const keys = key === key.toLowerCase() ? key.toUpperCase() : `Shift+${key}`;
        return (
          <button
            key={key}
            class={command.class}
            title={`Key: ${keys}`}
            aria-keyshortcuts={keys}
            // A button that is really disabled would lose the focus.
            aria-disabled={!allowed}
            onClick={() => execute(command)}
          >
            {label}
          </button>
        );
      })}
    </>
  );
}
