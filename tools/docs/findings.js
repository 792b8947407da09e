import '#core/debug/target';
import { MAX_FINDINGS } from '#core/findings/findings';
import { FINDING_RULES } from '#core/findings/rule';
import { code, page, table } from './markdown.js';

export default () =>
  page(
    'Findings',
    'defineRule',
    `Where silicon would fail silently, the model raises a finding: a stable code, the cycle, the PC with its symbol, and a sentence that names the fix. Each is raised once per subject, and after ${MAX_FINDINGS} only the first of each code is kept.`,
    'They appear on standard error, in the `--json` result, in `findings.list` and the `finding` event, and in `monitor findings`. With `--strict` a finding stops the run, unless it is a mere remark or its rule is unverified, which means that it could not be checked against a source.',
    table(
      ['Code', 'Meaning', 'With `--strict`'],
      [...FINDING_RULES]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([name, { summary, unverified, remark }]) => [
          code(name),
          summary,
          unverified ? 'warns (unverified)' : remark ? 'warns' : 'stops',
        ]),
    ),
  );
