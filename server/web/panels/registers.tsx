/** The panel of registers, chosen by block or by a search. */
import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { Panel } from '../parts/panel.js';
import { RegisterRow } from '../parts/register-row.js';
import { useLive, useSession } from '../session.js';

const MAX_SHOWN = 128;

interface Entry {
  name: string;
  block: string;
  /** What a search looks through. */
  text: string;
}

export function Registers(): JSX.Element {
  const { client } = useSession();
  const [index, setIndex] = useState<Entry[]>([]);
  const [block, setBlock] = useState('CPU');
  const [search, setSearch] = useState('');

  // The names are read once. After that, only the registers in view are.
  useEffect(() => {
    client.call('register.list').then(
      ({ registers }) =>
        setIndex(
          registers.map(({ name, fields }) => ({
            name,
            block: name.includes('.') ? name.split('.')[0] : 'CPU',
            text: [name, ...Object.keys(fields)].join(' ').toUpperCase(),
          })),
        ),
      () => setIndex([]),
    );
  }, [client]);

  const words = search.toUpperCase().split(/\s+/).filter(Boolean);
  const found = useMemo(() => {
    if (words.length === 0) return index.filter((each) => each.block === block);
    // An exact name comes first, then names that contain a word, then matches in fields.
    const rank = ({ name }: Entry): number =>
      words.includes(name.replace(/.*\./, ''))
        ? 0
        : words.some((word) => name.includes(word))
          ? 1
          : 2;
    return index
      .filter(({ text }) => words.every((word) => text.includes(word)))
      .sort((a, b) => rank(a) - rank(b));
  }, [index, block, search]);
  const names = found.slice(0, MAX_SHOWN).map(({ name }) => name);
  const { value, problem } = useLive((client) => client.call('register.list', { names }), [found]);

  const tools = (
    <>
      <select
        aria-label="Block"
        value={block}
        onChange={({ currentTarget }) => {
          setBlock(currentTarget.value);
          setSearch('');
        }}
      >
        {[...new Set(index.map((each) => each.block))].map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      <input
        type="search"
        aria-label="Search registers and fields"
        placeholder="Register or field"
        spellcheck={false}
        value={search}
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
      />
    </>
  );
  return (
    <Panel title="Registers" problem={problem} tools={tools}>
      <dl>
        {value?.registers.map((register) => (
          <RegisterRow key={register.name} register={register} words={words} />
        ))}
      </dl>
      {words.length > 0 && found.length === 0 && <p class="hint">No register or field matches.</p>}
      {found.length > MAX_SHOWN && (
        <p class="hint">There are {found.length - MAX_SHOWN} more: search to find them.</p>
      )}
    </Panel>
  );
}
