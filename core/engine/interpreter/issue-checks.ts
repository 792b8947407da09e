/** What may keep a cycle from issuing: a debugger, or a rule of the CPU. */
import { Fault } from '../../bus/fault.js';
import type { Bundle } from '../../cpu/bundle.js';
import { IERR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { holds, type Instruction } from '../../cpu/decode.js';
import { unitConflict, type Packet } from '../../cpu/packet.js';
import type { Watcher } from '../../cpu/watcher.js';

export function stopsBefore(watcher: Watcher, bundle: Bundle, packet: Packet | undefined): boolean {
  const { instructions } = bundle;
  const swbp = instructions.find(({ row }) => row.role === 'SWBP');
  const watched = ({ address }: Instruction): boolean => watcher.watches(address);
  if (!swbp && !packet?.fault && !instructions.some(watched)) {
    bundle.unwatchedIn = watcher.epoch;
    if (!watcher.everyIssue) return false;
  }
  // A packet that cannot issue may hold no decoded instruction, yet has an address to stop at.
  const addresses = [
    ...(packet?.fault ? [packet.address] : []),
    ...instructions.map(({ address }) => address),
  ];
  return watcher.beforeIssue(addresses, swbp?.address);
}

/** Throws if this cycle may not issue. */
export function checkIssue(cpu: Cpu, bundle: Bundle | undefined, packet: Packet | undefined): void {
  if (packet?.fault) throw packet.fault;
  if (packet?.blank) cpu.enteredEmptyMemory(packet.address);
  if (packet?.conflict) cpu.pathConflict(packet.address, packet.conflict);
  if (packet && cpu.control.userMode) {
    const forbidden = packet.privileged.find(({ predicate }) => holds(predicate, cpu.registers));
    if (forbidden) {
      const ierr = IERR.PRX | (forbidden.row.privileged ? IERR.OPX : IERR.RAX);
      throw new Fault(
        'privilege',
        `this ${forbidden.row.mnemonic} is not allowed in user mode`,
        ierr,
        forbidden.address,
      );
    }
  }
  const fault = cpu.loop.faultOf(packet);
  if (fault) throw fault;
  if (bundle?.unitsTwice) throw unitConflict(bundle.unitsTwice, bundle.instructions[0].address);
}
