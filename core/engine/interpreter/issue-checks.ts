/** What may keep a cycle from issuing: a debugger, or a rule of the CPU. */
import { Fault } from '../../bus/fault.js';
import type { Bundle } from '../../cpu/bundle.js';
import { IERR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { holds } from '../../cpu/decode.js';
import { unitConflict, type Packet } from '../../cpu/packet.js';
import type { Watcher } from '../../cpu/watcher.js';

/** Whether a bundle has a breakpoint of either kind. */
export function isWatched(watcher: Watcher, { instructions }: Bundle): boolean {
  for (let i = 0; i < instructions.length; i++)
    if (instructions[i].row.role === 'SWBP' || watcher.watches(instructions[i].address))
      return true;
  return false;
}

export function stopsBefore(watcher: Watcher, bundle: Bundle, packet: Packet | undefined): boolean {
  const { instructions } = bundle;
  if (!packet?.fault && !isWatched(watcher, bundle)) {
    bundle.unwatchedIn = watcher.epoch;
    if (!watcher.everyIssue) return false;
  }
  const swbp = instructions.find(({ row }) => row.role === 'SWBP');
  // A packet that cannot issue may hold no decoded instruction, yet has an address to stop at.
  const addresses = [
    ...(packet?.fault ? [packet.address] : []),
    ...instructions.map(({ address }) => address),
  ];
  return watcher.beforeIssue(addresses, swbp?.address);
}

function checkPacket(cpu: Cpu, { address, extras }: Packet): void {
  if (extras.fault) throw extras.fault;
  if (extras.blank) cpu.enteredEmptyMemory(address);
  if (extras.conflict) cpu.pathConflict(address, extras.conflict);
  if (!cpu.control.userMode) return;
  const forbidden = extras.privileged.find(({ predicate }) => holds(predicate, cpu.registers));
  if (!forbidden) return;
  const ierr = IERR.PRX | (forbidden.row.privileged ? IERR.OPX : IERR.RAX);
  const message = `this ${forbidden.row.mnemonic} is not allowed in user mode`;
  throw new Fault('privilege', message, ierr, forbidden.address);
}

/** Throws if this cycle may not issue. */
export function checkIssue(cpu: Cpu, bundle: Bundle | undefined, packet: Packet | undefined): void {
  if (packet?.plain === false) checkPacket(cpu, packet);
  const fault = cpu.loop.faultOf(packet);
  if (fault) throw fault;
  if (bundle?.unitsTwice) throw unitConflict(bundle.unitsTwice, bundle.instructions[0].address);
}
