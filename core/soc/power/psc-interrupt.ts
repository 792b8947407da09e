/** The emulation events of the DSP's module, and the interrupt that they raise. */
import { register, ro, wo, type RegisterTable } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import * as shape from '../../util/shape.js';
import type { EmulationEvent } from './icepick.js';

const PSCINT = eventNumber('PSCINT');

interface Events {
  active: EmulationEvent[];
  /** The events that have raised PSCINT since they were last cleared. */
  signalled: EmulationEvent[];
}

const EVENTS: shape.Shape<Events> = shape.alike(
  ['active', 'signalled'],
  shape.list(shape.oneOf(['EMUIHB', 'EMURST']), 2),
);

export class PscInterrupt {
  readonly registers: RegisterTable = {
    INTEVAL: register(
      0x018,
      { ALLEV: wo(0) },
      { written: (write) => write.field('ALLEV') && this.pending && this.chip.signal(PSCINT) },
    ),
    MERRPR1: register(0x044, { M39: ro(7) }, { peek: () => (this.pending ? 0x80 : 0) }),
    MERRCR1: register(
      0x054,
      { M39: wo(7) },
      { written: (write) => write.field('M39') && (this.events.state = none()) },
    ),
  };

  private readonly events: Cell<Events>;

  constructor(
    private readonly chip: Chip,
    private readonly enabled: (event: EmulationEvent) => boolean,
  ) {
    this.events = chip.cell('PSC events', EVENTS, none);
  }

  private get pending(): boolean {
    return this.events.state.signalled.length > 0;
  }

  isActive(event: EmulationEvent): boolean {
    return this.events.state.active.includes(event);
  }

  /** Records an event, if any, and interrupts for those that have become both active and enabled. */
  note(event?: EmulationEvent): void {
    const { active, signalled } = this.events.state;
    if (event && !active.includes(event)) active.push(event);
    const fresh = active.filter((each) => this.enabled(each) && !signalled.includes(each));
    signalled.push(...fresh);
    if (fresh.length > 0) this.chip.signal(PSCINT);
  }
}

function none(): Events {
  return { active: [], signalled: [] };
}
