// ESLint rules for the direction of imports. Those of the import plugins pass over type imports.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = { '.js': ['.ts', '.tsx'], '.cjs': ['.cts'] };

const nameOf = (path) => relative(ROOT, path).replaceAll(sep, '/');

function resolved(specifier, importer) {
  const inPackage = /^#((?:core|protocol|server)\/.*)/.exec(specifier);
  if (inPackage) return resolved(`./${inPackage[1]}.js`, resolve(ROOT, 'package.json'));
  const [, stem, extension] = /^(\..*)(\.c?js)$/.exec(specifier) ?? [];
  return SOURCES[extension]
    ?.map((each) => resolve(dirname(importer), stem + each))
    .find(existsSync);
}

/** Those of the project's own files, whether static, dynamic or of types. */
const importsIn = (text, path) =>
  ts
    .preProcessFile(text, true, true)
    .importedFiles.map(({ fileName, pos }) => ({ path: resolved(fileName, path), position: pos }))
    .filter((each) => each.path);

const known = new Map();

function importsOf(path) {
  const { mtimeMs } = statSync(path);
  if (known.get(path)?.mtimeMs !== mtimeMs)
    known.set(path, { mtimeMs, imports: importsIn(readFileSync(path, 'utf8'), path) });
  return known.get(path).imports;
}

/** The files on a shortest chain of imports, both ends included. */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [path, way] of chains) {
    if (path === to) return way;
    for (const next of importsOf(path))
      if (!chains.has(next.path)) chains.set(next.path, [...way, next.path]);
  }
  return undefined;
}

/** `problemWith` gets the importing file, the imported one and the rule's options. */
const ruleOf = (problemWith) => ({
  meta: { type: 'problem', schema: false },
  create: ({ filename, sourceCode, options, report }) => ({
    Program() {
      for (const { path, position } of importsIn(sourceCode.text, filename)) {
        const message = problemWith(filename, path, options[0]);
        if (message) report({ loc: sourceCode.getLocFromIndex(position), message });
      }
    },
  }),
});

function circle(importer, imported) {
  const names = chain(imported, importer)?.map(nameOf);
  return names && `This import closes a circle: ${names.join(' > ')}.`;
}

function breachOfLayers(importer, imported, { layers, inner, apart }) {
  const names = [importer, imported].map(nameOf);
  const linesIn = (order) =>
    names.map((name) => order.findIndex((line) => line.some((start) => name.startsWith(start))));
  const stray = names[linesIn(layers).indexOf(-1)];
  if (stray) return `${stray} is in no layer: see eslint.config.js.`;
  for (const order of [layers, ...inner]) {
    const [from, to] = linesIn(order);
    if (to >= 0 && to < from) return `${names[1]} is in a higher layer than this file.`;
  }
  const crosses = apart.map(linesIn).some(([from, to]) => from >= 0 && to >= 0 && from !== to);
  return crosses ? `${names[1]} is kept apart from this file's folder.` : undefined;
}

export default { rules: { 'no-circle': ruleOf(circle), layers: ruleOf(breachOfLayers) } };
