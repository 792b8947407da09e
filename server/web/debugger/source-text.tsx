/** A source file with its breakpoints. Only the lines in view are drawn, so any length will do. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { classes, plainText } from '../format.js';

interface Props {
  text: string;
  withCode: number[];
  marked: (number | undefined)[];
  current: number | undefined;
  /** Whether the current line is that of a call in progress. */
  isCaller: boolean;
  onToggle(line: number): void;
}

/** As in the style sheet. */
const LINE_HEIGHT = 18;
const LINES_DRAWN = 120;
const LONGEST_LINE = 1000;

const KEYWORDS = `asm break case char const continue default do double else enum extern float for goto if inline int
  long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while`;
const COMMENT = String.raw`/\*[^]*?(?:\*/|$)|//.*`;
const STRING = String.raw`"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?`;
const TOKENS = new RegExp(
  String.raw`(${COMMENT})|(${STRING})|(^\s*#\s*\w+|\b(?:${KEYWORDS.split(/\s+/).join('|')})\b)`,
  'g',
);
const TOKEN_CLASSES = ['comment', 'string', 'keyword'];

/** Each line, with the opening of a comment put before it if it starts within one. */
function linesOf(text: string): { text: string; opening: string }[] {
  let opening = '';
  return text
    .replace(/\n$/, '')
    .split('\n')
    .map((text) => {
      const line = { text: text.slice(0, LONGEST_LINE), opening };
      const mayChange = text.includes(opening ? '*/' : '/*');
      const last = mayChange ? [...(opening + text).matchAll(TOKENS)].at(-1)?.[1] : opening;
      opening = last?.startsWith('/*') && !(last.length > 3 && last.endsWith('*/')) ? '/* ' : '';
      return line;
    });
}

function coloured(text: string, opening: string): (string | JSX.Element)[] {
  // A split gives the text between tokens, and then each of the three groups.
  return (opening + plainText(text)).split(TOKENS).flatMap((part: string | undefined, i) => {
    if (!part || i % 4 === 0) return part ?? [];
    return (
      <span class={TOKEN_CLASSES[(i % 4) - 1]}>{i === 1 ? part.slice(opening.length) : part}</span>
    );
  });
}

export function SourceText({
  text,
  withCode,
  marked,
  current,
  isCaller,
  onToggle,
}: Props): JSX.Element {
  const lines = useMemo(() => linesOf(text), [text]);
  const hasCode = useMemo(() => new Set(withCode), [withCode]);
  const view = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  useLayoutEffect(() => {
    const { scrollTop, clientHeight } = view.current as HTMLDivElement;
    const y = ((current ?? NaN) - 1) * LINE_HEIGHT;
    if (y < scrollTop + LINE_HEIGHT || y > scrollTop + clientHeight - 3 * LINE_HEIGHT)
      view.current?.scrollTo(0, y - clientHeight / 3);
  }, [current]);

  const first = Math.max(0, Math.floor(top / LINE_HEIGHT) - LINES_DRAWN / 4);
  return (
    <div
      class="source-text"
      ref={view}
      tabIndex={0}
      onScroll={({ currentTarget }) => setTop(currentTarget.scrollTop)}
    >
      <ol
        style={{
          height: `${lines.length * LINE_HEIGHT}px`,
          paddingTop: `${first * LINE_HEIGHT}px`,
        }}
      >
        {lines.slice(first, first + LINES_DRAWN).map(({ text, opening }, i) => {
          const line = first + i + 1;
          return (
            <li key={line} class={classes({ caller: isCaller })} aria-current={line === current}>
              <span class="address">
                {hasCode.has(line) ? (
                  <button
                    aria-label={`Breakpoint at line ${line}`}
                    aria-pressed={marked.includes(line)}
                    onClick={() => onToggle(line)}
                  >
                    {line}
                  </button>
                ) : (
                  line
                )}
              </span>
              <code>{coloured(text, opening)}</code>
            </li>
          );
        })}
      </ol>
    </div>
  );
}
