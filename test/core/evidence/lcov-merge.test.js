import t from 'tap';
import { MergedCoverage } from '#core/evidence/lcov-merge';
import { readLcov } from '#core/evidence/lcov-reader';

const file = (words) => `${words.trim().replace(/\s+/g, '\n')}\n`;

function merge(...files) {
  const merged = new MergedCoverage();
  for (const words of files) for (const entry of readLcov(file(words))) merged.add(entry);
  return Object.assign(merged, { text: [...merged.lcov()].join('') });
}

t.test('lines, functions and branches are summed, and the totals worked out afresh', async (t) => {
  const { text, totals } = merge(
    `TN:one SF:b.c FN:10,g FN:2,f FNDA:1,f FNDA:0,g FNF:9 FNH:9
     BRDA:3,0,0,1 BRDA:3,0,1,0 BRDA:11,0,0,- BRDA:12,0,0,- DA:10,0 DA:2,1 LF:9 LH:9 end_of_record`,
    `TN:two SF:b.c FNDA:4,f FN:2,5,f BRDA:3,0,0,- BRDA:3,0,1,2 BRDA:11,0,0,0 BRDA:12,0,0,-
     DA:2,9007199254740992 DA:3,4 end_of_record SF:a.c DA:1,0 end_of_record SF:none.c end_of_record`,
  );
  t.equal(
    text,
    file(`TN: SF:a.c FNF:0 FNH:0 DA:1,0 LF:1 LH:0 end_of_record
      TN: SF:b.c FN:2,f FN:10,g FNDA:5,f FNDA:0,g FNF:2 FNH:1
      BRDA:3,0,0,1 BRDA:3,0,1,2 BRDA:11,0,0,0 BRDA:12,0,0,- BRF:4 BRH:2
      DA:2,9007199254740993 DA:3,4 DA:10,0 LF:3 LH:2 end_of_record`),
  );
  t.same(totals.lines, { found: 4, hit: 2 });
});

t.test('a function that has moved keeps its first line, and its file is named', async (t) => {
  const at = (line) => `SF:a.c FN:${line},f FNDA:1,f DA:${line},1 end_of_record`;
  const { text, mismatched } = merge(at(1), at(2));
  t.match(text, '\nFN:1,f\nFNDA:2,f\n');
  t.same([...mismatched], ['a.c']);
});

t.test('anything else is refused with its line', async (t) => {
  for (const [words, message] of [
    ['', /^has no LCOV records/],
    ['{"json":1}', /^line 1: expected LCOV's TN:NAME or SF:PATH, but found "{"json":1}"/],
    ['\x7fELF\x01', /^line 1: expected the text of an LCOV file/],
    ['TN: DA:1,1', /^line 2: expected LCOV's/],
    ['SF:a.c DA:1,-1', /^line 2: expected DA:LINE,COUNT, but found "DA:1,-1"/],
    ['SF:a.c DA:1,1.5', /^line 2: expected DA:/],
    ['SF:a.c BRDA:1,0,1', /^line 2: expected BRDA:/],
    ['SF:a.c DA:1,1 SF:b.c', /^line 3: expected .* end_of_record, but found "SF:b.c"/],
    ['TN: SF:a.c DA:1,1', /^line 2: .* cut short/],
    ['SF:a.c FNDA:1,f end_of_record', /^line 2: f has an FNDA line but no FN/],
    ['SF:a.c DA:1,1,abc DA:1,1,xyz', /^line 3: the checksum .* another version of a.c/],
  ])
    t.throws(() => merge(words), { message });
});
