/** Loads a program from a file that is picked, or dropped anywhere on the page. */
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { LIMITS } from '../../../protocol/api/limits.js';
import { toBase64 } from '../format.js';
import { useSession } from '../session.js';

/** The snapshot limit is the most that fits one message. More would close the connection. */
const LARGEST_MB = LIMITS.snapshotBytes >> 20;

export function ImageLoader(): JSX.Element {
  const { act } = useSession();
  const picker = useRef<HTMLInputElement>(null);
  const [dragging, setDragging] = useState(false);

  const load = (file: File | undefined): void => {
    if (!file) return;
    act(async (client) => {
      const { name, size } = file;
      if (size > LARGEST_MB * 2 ** 20) return `${name} is larger than ${LARGEST_MB} MiB.`;
      const data = toBase64(new Uint8Array(await file.arrayBuffer()));
      return client.call('image.load', { data, name });
    });
  };
  useEffect(() => {
    const follow = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setDragging(event.type === 'dragover' || event.relatedTarget !== null);
      if (event.type === 'drop') load(event.dataTransfer.files[0]);
    };
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, follow, { signal: listening.signal });
    return () => listening.abort();
  }, [act]);

  return (
    <>
      <button title="Or drop a file on the page" onClick={() => picker.current?.click()}>
        Load…
      </button>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ currentTarget: input }) => {
          load(input.files?.[0]);
          // The same file may be picked again, after a rebuild.
          input.value = '';
        }}
      />
      {dragging && <div class="drop">Drop an ELF, TI COFF or AIS file to load it</div>}
    </>
  );
}
