// Reads the files of --coverage, --profile and --trace, by their formats' own descriptions.
import { Recording } from '#core/evidence/recording';

/** By source file: `lines` and `functions`, each with their counts, and by line its `branches`' counts. */
export function readLcov(text) {
  const files = {};
  for (const record of text.split('end_of_record\n').slice(0, -1)) {
    const all = (pattern) => [...record.matchAll(pattern)];
    const branches = {};
    for (const [, line, n] of all(/^BRDA:(\d+),\d+,\d+,(\d+|-)$/gm))
      (branches[line] ??= []).push(Number(n) || 0);
    files[/^SF:(.*)$/m.exec(record)[1]] = {
      lines: Object.fromEntries(all(/^DA:(\d+),(\d+)$/gm).map(([, line, n]) => [line, Number(n)])),
      branches,
      functions: Object.fromEntries(
        all(/^FNDA:(\d+),([^,\n]+)$/gm).map(([, n, name]) => [name, Number(n)]),
      ),
    };
  }
  return files;
}

/** Cycles by stack, as in `main;work`. */
export function readProfile(text) {
  const { shared, profiles } = JSON.parse(text);
  const [{ samples, weights }] = profiles;
  const named = (stack) => stack.map((index) => shared.frames[index].name).join(';');
  return Object.fromEntries(samples.map((stack, i) => [named(stack), weights[i]]));
}

/** The events, each with the name of its track. */
export function readTrace(text) {
  const { traceEvents } = JSON.parse(text);
  const names = traceEvents.filter(({ name }) => name === 'thread_name');
  const track = (id) => names.find(({ tid }) => tid === id).args.name;
  return traceEvents
    .filter(({ ph }) => ph !== 'M')
    .map((each) => ({ ...each, track: track(each.tid) }));
}

/** Records a target while `action` runs it. */
export function record(target, action, wanted = { profile: true, trace: true }) {
  const recording = new Recording(target, wanted);
  action();
  recording.finish();
  const { coverage, profile, timeline } = recording;
  const text = (pieces) => [...pieces].join('');
  return {
    files: coverage && readLcov(text(coverage.lcov())),
    stacks: profile && readProfile(text(profile.speedscope('test'))),
    events: timeline && readTrace(text(timeline.traceEvents('test'))),
    dropped: timeline?.dropped,
  };
}
