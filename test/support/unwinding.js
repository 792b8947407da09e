// Holds the backtrace at each packet against the calls that the program has really made.
import { backtrace } from '#core/evidence/backtrace';
import { CONTROL } from '#core/cpu/control-table';
import { CallStack } from '#core/evidence/call-stack';
import { routineFinder } from '#core/evidence/routines';

/**
 * Runs a target, with one comparison for each cycle that issues from memory while `wanted()`. A
 * backtrace is right if it has the return address of every call and interrupt since the start.
 */
export function compareBacktraces(target, cycles, wanted = () => true) {
  const { cpu, chip, engine } = target.machine;
  const tally = { packets: 0, inHandlers: 0, wrong: [] };
  let top;
  const stack = new CallStack(cpu, routineFinder(target.image), (frame) => (top = frame));
  chip.on('interrupt', ({ number }) =>
    stack.interrupted({}, cpu.control.values[number === 1 ? CONTROL.NRP : CONTROL.IRP] >>> 0),
  );
  engine.record({ calls: stack });
  cpu.tracer = {
    issuing(_, packet) {
      if (!packet) return;
      if (!wanted()) return;
      const made = [];
      let interrupted = false;
      for (let frame = top; frame.caller; frame = frame.caller) {
        // A helper that pops is called, but returns for its caller.
        if (!/(^|_)pop(_rts)?$/.test(frame.routine.label.name)) made.push(frame.returnTo >>> 0);
        interrupted ||= frame.parent.isInterrupt;
      }
      const shown = backtrace(target).map(({ address }) => address);
      tally.packets++;
      tally.inHandlers += Number(interrupted);
      if (made.some((address, i) => i < 63 && shown[i + 1] !== address))
        tally.wrong.push({ at: packet.address, made, shown: shown.slice(1) });
    },
  };
  target.resume();
  target.advance(Infinity, target.cycles + cycles);
  return tally;
}
