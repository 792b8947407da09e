// The linter's rules on imports, tried on sources that break them.
import { join } from 'node:path';
import { ESLint } from 'eslint';
import t from 'tap';
import { ROOT } from '#test/toolchain';

const eslint = new ESLint({ cwd: ROOT });

async function rulesBrokenBy(path, source) {
  const [{ messages }] = await eslint.lintText(source, { filePath: join(ROOT, path) });
  return messages.map(({ ruleId }) => ruleId).filter((id) => id?.startsWith('imports/'));
}

const [CIRCLE, LAYERS] = ['imports/no-circle', 'imports/layers'];
// prettier-ignore
const CASES = [
  ['a lower layer', 'core/soc/new.ts', "import '../cpu/cpu.js';", []],
  ['a circle by a type', 'core/cpu/bundle.ts', "import type { Cpu } from './cpu.js';", [CIRCLE]],
  ['a circle by a dynamic import', 'core/cpu/bundle.ts', "void import('./cpu.js');", [CIRCLE]],
  ['a circle by an export', 'core/cpu/bundle.ts', "export type { Cpu } from './cpu.js';", [CIRCLE]],
  ['a higher layer', 'core/cpu/new.ts', "import type { Engine } from '../engine/engine.js';", [LAYERS]],
  ['a higher layer by its alias', 'core/cpu/new.ts', "import '#core/machine';", [LAYERS]],
  ['an engine in a block', 'core/soc/new.ts', "import '../engine/engine.js';", [LAYERS]],
  ['another front end', 'protocol/gdb/new.ts', "import '../api/errors.js';", [LAYERS]],
  ['a later stage', 'core/engine/translator/ir/new.ts', "import '../backend/wasm.js';", [LAYERS]],
  ['a file in no layer', 'core/new.ts', "import './util/text.js';", [LAYERS]],
];

for (const [name, path, source, broken] of CASES)
  t.strictSame(await rulesBrokenBy(path, source), broken, name);
