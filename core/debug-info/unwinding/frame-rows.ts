/** Infers a function's call frame information from what the exploration of its paths has found. */
import { B15 } from '../../cpu/abi.js';
import type { WordReader } from '../../cpu/decode.js';
import { rowAt, type Range } from '../../util/ranges.js';
import type { FrameRow, Rules } from '../dwarf/frames.js';
import {
  isInterrupt,
  mergeRules,
  OUTERMOST,
  rulesKey,
  rulesOf,
  type FrameLayout,
} from './frame-rules.js';
import {
  analyseFunction,
  packetsIn,
  stackSwitchPredicate,
  type FrameHints,
} from './path-exploration.js';
import { OTHER_STACK } from './symbolic-value.js';

/** The rows for the code after a task switch. Undefined unless it pops its return address. */
function resumedFrames(range: Range, read: WordReader): FrameRow[] | undefined {
  const { exit } = analyseFunction(range, packetsIn(range, read), read, {});
  return exit.by === 'call' && exit.sp > 0 ? inferFrameRows(range, read) : undefined;
}

/**
 * The call frame rows of a function, in order of address.
 *
 * An unwinder looks a caller up at the byte before its return address. So the byte before each
 * packet has the rules for returning to that packet, from a call or from an interrupt.
 */
export function inferFrameRows(range: Range, read: WordReader, hints: FrameHints = {}): FrameRow[] {
  const packets = packetsIn(range, read);
  const { observations, callReturns, exit, stackSwitchAt, exitState } = analyseFunction(
    range,
    packets,
    read,
    hints,
  );

  const rulesCache = new Map<FrameLayout, Rules>();
  const inferredAt = (address: number): Rules | undefined => {
    const cases = (observations.get(address) ?? []).map(({ layout, assumed }) => {
      const rules = rulesCache.get(layout) ?? rulesOf(layout, exit);
      rulesCache.set(layout, rules);
      return { rules, assumed };
    });
    const complete = cases.filter(({ rules }) => rules.returnAddress);
    return complete.length > 0 ? mergeRules(complete) : cases.at(0)?.rules;
  };
  // A task switch goes on to pop the frame that another task left.
  const switchesTasks = !isInterrupt(exit) && exitState?.registers[B15]?.base === OTHER_STACK;
  const resumedRows =
    switchesTasks && stackSwitchAt
      ? resumedFrames({ start: stackSwitchAt, end: range.end }, read)
      : undefined;

  const switchesStacks = [...packets.values()].some(stackSwitchPredicate) && {
    switchesStacks: true as const,
  };
  const rows: FrameRow[] = [];
  let last: Rules | undefined;
  for (const address of [...packets.keys()].flatMap((each) => [each - 1, each]).slice(1)) {
    // No row follows a call that never returns: the call's own rules still have to find the caller.
    if (address % 2 === 1 && !observations.has(address)) continue;
    const resumed =
      resumedRows && address + 1 >= resumedRows[0].address
        ? (rowAt(resumedRows, address) ?? resumedRows[0])
        : undefined;
    const found = resumed ?? inferredAt(address);
    const rules = found?.returnAddress
      ? found
      : (rowAt(hints.compilerRows, address) ?? found ?? OUTERMOST);
    if (callReturns.has(address) && (switchesStacks || rules.cfa.slot !== undefined))
      rows.push({ ...rules, ...switchesStacks, address, crossesStacks: true });
    else if (rules !== last && (!last || rulesKey(rules) !== rulesKey(last)))
      rows.push({ ...rules, ...switchesStacks, address });
    last = rules;
  }
  const atLastCall = inferredAt(range.end - 1);
  if (atLastCall) rows.push({ ...atLastCall, ...switchesStacks, address: range.end - 1 });
  return rows;
}
