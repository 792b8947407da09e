import t from 'tap';
import { RecordingSession } from '#core/evidence/recording-session';
import { readLcov, readProfile, readTrace } from '#test/evidence';
import { firmwarePath, imageAt } from '#test/firmware';
import { runToStop, targetWith } from '#test/target';

const ALL = { coverage: true, profile: true, trace: true };
const [IMAGE, OTHER] = ['branching-O0', 'chosen-O2'].map((name) => imageAt(firmwarePath(name)));
const text = (session, name) => [...session.report(name)].join('');
const reports = (session) => Object.keys(ALL).map((name) => text(session, name));
const cyclesIn = (session) =>
  Object.values(readProfile(text(session, 'profile'))).reduce((a, b) => a + b);

/** A recording of the first thousand cycles or so, which has not been stopped. */
function underWay(options = { historyBytes: 2 ** 24 }) {
  const target = targetWith(IMAGE, options);
  const session = new RecordingSession(target, ALL);
  target.resume();
  target.advance(Infinity, 1000);
  target.halt();
  return { target, session, end: target.cycles };
}

const stopped = underWay().session;
stopped.stop('stopped');

for (const [reason, act] of Object.entries({
  load: (target) => target.apply({ kind: 'load', image: OTHER }),
  restore: (target) => target.restore(targetWith(OTHER).save()),
  reverse(target) {
    target.reverse();
    while (target.advance(Infinity) !== 'stopped');
  },
})) {
  t.test(`a ${reason} ends a recording, with the reports that it had then`, async (t) => {
    const { target, session, end } = underWay();
    act(target);
    runToStop(target);
    t.has(session.stop('stopped'), { reason, start: 0, end });
    t.equal(cyclesIn(session), end);
    t.same(reports(session), reports(stopped));
  });
}

t.test('a reverse run that is refused leaves the recording on', async (t) => {
  const { target, session } = underWay({});
  t.throws(() => target.reverse(), /keeps no history/);
  const { cycles } = runToStop(target);
  t.has(session.stop('stopped'), { reason: 'stopped', end: cycles });
});

t.test('a recording goes on through a reset, and counts both runs', async (t) => {
  const target = targetWith(IMAGE);
  const session = new RecordingSession(target, ALL);
  runToStop(target);
  target.apply({ kind: 'reset', type: 'power-on' });
  const { cycles } = runToStop(target);
  t.has(session.stop('stopped'), { reason: 'stopped' });
  t.equal(cyclesIn(session), cycles);
  t.ok(Object.values(readLcov(text(session, 'coverage'))).some((f) => f.functions.main === 2));
  const mains = readTrace(text(session, 'trace')).filter(({ name }) => name === 'main');
  t.ok(mains.length === 2 && mains[0].dur > 0 && mains[1].ts >= mains[0].ts + mains[0].dur);
});

t.test('none starts beside another, nor in the past', async (t) => {
  const { target, session, end } = underWay();
  t.throws(() => new RecordingSession(target, ALL), /recorded already/);
  t.throws(() => session.report('trace'), /not been stopped/);
  target.reverse('step');
  while (target.advance(Infinity) !== 'stopped');
  t.throws(() => new RecordingSession(target, ALL), /gone back/);
  target.resume();
  target.advance(Infinity, end + 100);
  const later = new RecordingSession(target, { profile: true });
  const { cycles } = runToStop(target);
  later.stop('stopped');
  t.equal(cyclesIn(later), cycles - (end + 100));
  t.throws(() => later.report('trace'), /without "trace"/);
});
