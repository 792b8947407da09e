import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import imports from './tools/eslint-imports.js';

/** From the top down. A folder or file imports only from its own line and those below it. */
const LAYERS = [
  ['server/'],
  ['protocol/'],
  ['core/snapshot/', 'core/evidence/'],
  ['core/debug/'],
  ['core/machine.ts', 'core/blocks.ts'],
  ['core/board/'],
  ['core/soc/'],
  ['core/megamodule/'],
  ['core/image/'],
  ['core/debug-info/'],
  ['core/engine/'],
  ['core/chip/'],
  ['core/cpu/'],
  ['core/bus/', 'core/time/', 'core/findings/', 'core/media/'],
  ['core/util/'],
];
/** The stages of the translator, likewise. */
const STAGES = [['runtime/'], ['baseline/'], ['backend/'], ['passes/'], ['frontend/'], ['ir/']].map(
  (line) => line.map((stage) => `core/engine/translator/${stage}`),
);
/** The chip's blocks know no engine, and no front end knows another. */
const APART = [
  [['core/engine/'], ['core/chip/', 'core/megamodule/', 'core/soc/', 'core/board/']],
  [['protocol/gdb/'], ['protocol/api/']],
];

const outsideWorld = ['node:*', 'fastify', '@fastify/*', 'ws', 'pino', 'commander'];
const ambient = ['process', 'Date', 'performance', 'setTimeout', 'setInterval', 'setImmediate'];

export default ts.config(
  { ignores: ['dist', '.tap'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,cts,tsx}'],
    extends: [ts.configs.strict],
    plugins: { imports },
    rules: {
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-import-type-side-effects': 'error',
      'imports/no-circle': 'error',
      'imports/layers': ['error', { layers: LAYERS, inner: [STAGES], apart: APART }],
    },
  },
  {
    files: ['core/**', 'protocol/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ group: outsideWorld, message: 'Only the server touches the host.' }] },
      ],
    },
  },
  {
    files: ['core/**'],
    rules: {
      // The device is deterministic.
      'no-restricted-globals': ['error', 'console', 'Buffer', ...ambient],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
    },
  },
);
