// The differential test, at greater length.
import t from 'tap';

t.setTimeout(600_000);
process.env.DIFFERENTIAL_RUNS ??= '80';
await import('./translator.test.js');
