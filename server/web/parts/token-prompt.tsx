/** The form that asks for the server's token. */
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

interface Props {
  /** The last token was refused. */
  wrong: boolean;
  onToken(token: string): void;
}

export function TokenPrompt({ wrong, onToken }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  return (
    <main class="gate">
      <h1>dm643x</h1>
      <p>
        This server wants its token: the value of <code>--token</code> or <code>DM643X_TOKEN</code>.
      </p>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onToken(input.current?.value.trim() ?? '');
        }}
      >
        <input
          ref={input}
          type="password"
          aria-label="Token"
          placeholder="Token"
          required
          pattern="\s*[!-~]+\s*"
          title="Printable ASCII characters, with no spaces"
        />
        <button class="primary">Connect</button>
      </form>
      {wrong && (
        <p class="problem" role="alert">
          The token is wrong.
        </p>
      )}
    </main>
  );
}
