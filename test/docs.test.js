import { existsSync, readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { PAGES } from '../tools/docs/pages.js';

for (const { name, url, generate } of PAGES) {
  t.test(`${name} says what the tables say`, async (t) => {
    const page = generate();
    t.ok(readFileSync(url, 'utf8') === page, 'it is current; if not, run "npm run docs"');
    t.notMatch(page, /\bundefined \||\| undefined\b/, 'no cell lacks its text');
  });
}

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

t.test('every link in the manual leads somewhere, and the README lists every page', async (t) => {
  const root = new URL('..', import.meta.url);
  const pages = readdirSync(new URL('docs', root))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  const broken = ['README.md', ...pages].flatMap((name) => {
    const page = new URL(name, root);
    return [...readFileSync(page, 'utf8').matchAll(/\]\(([^):]+)\)/g)]
      .map(([, link]) => new URL(link, page))
      .filter(
        (url) =>
          !existsSync(url) ||
          (url.hash && !anchorsOf(readFileSync(url, 'utf8')).includes(url.hash.slice(1))),
      )
      .map((url) => `${name}: ${url}`);
  });
  t.strictSame(broken, []);
  const readme = readFileSync(new URL('README.md', root), 'utf8');
  t.strictSame(
    pages.filter((name) => !readme.includes(`(${name})`)),
    [],
  );
});

t.test('every source path that the manual names exists', async (t) => {
  const root = new URL('..', import.meta.url);
  const paths = readdirSync(new URL('docs', root))
    .filter((name) => name.endsWith('.md'))
    .flatMap((name) => [
      ...readFileSync(new URL(`docs/${name}`, root), 'utf8').matchAll(
        /`((?:core|protocol|server|test|tools)\/[\w./-]+)`/g,
      ),
    ])
    .map(([, path]) => path);
  t.ok(paths.length > 10);
  t.strictSame(
    paths.filter((path) => !existsSync(new URL(path, root))),
    [],
  );
});
