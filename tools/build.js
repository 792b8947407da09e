// Installs what is missing, then compiles. Uses Node alone, since it runs on a fresh clone.
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const SOURCES = ['core', 'protocol', 'server'];
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function run(command, args, options = {}) {
  // Standard output is kept for the server's ready lines.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

/** tsc leaves the output of a file that has moved, where a test would find it and `npm pack` ship it. */
function removeOrphans() {
  for (const folder of SOURCES.filter((each) => existsSync(`dist/${each}`))) {
    for (const name of readdirSync(`dist/${folder}`, { recursive: true })) {
      const source = name.replace(/\.(?:d\.(c?)ts|(c?)js)$/, '.$1$2ts');
      if (source === name || existsSync(join(folder, source))) continue;
      rmSync(join('dist', folder, name));
      // It would also take the output for written if the file came back.
      rmSync('dist/.tsbuildinfo', { force: true });
    }
  }
}

const manifest = readJson('package.json');
const { packages } = readJson('package-lock.json');
const installed = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies })
  .map((name) => `node_modules/${name}`)
  .every(
    (folder) =>
      existsSync(`${folder}/package.json`) &&
      readJson(`${folder}/package.json`).version === packages[folder]?.version,
  );

// An install that is itself running this script must not start another. `npm pack` runs it too.
const { npm_lifecycle_event: script, npm_command: command } = process.env;
if (!installed && (script !== 'prepare' || ['pack', 'publish'].includes(command))) {
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    shell: process.platform === 'win32',
  });
}

// `npx dm643x` in a checkout runs this script every time, perhaps beside a server that uses dist/.
const STAMP = 'dist/.built';
const inputs = [...SOURCES, 'tools']
  .flatMap((folder) => [
    folder,
    ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  ])
  .concat('package.json', 'package-lock.json', 'tsconfig.json');
const stamp = `${process.version} ${Math.max(...inputs.map((path) => statSync(path).ctimeMs))}`;
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp) {
  rmSync(STAMP, { force: true });
  removeOrphans();
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  run(process.execPath, ['tools/bundle.js']);
  run(process.execPath, ['tools/bundle-page.js']);
  chmodSync(manifest.bin.dm643x, 0o755);
  writeFileSync(STAMP, stamp);
}
