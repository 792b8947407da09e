/** Traces the routes from an event to the CPU, and says which gate holds an event back. */
import type { AnyRegister } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { CONTROL, MASKABLE, NMI_BIT, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { CPU_INTERRUPTS, describeEvent, EVENT_NAMES, FIRST_EVENT } from './events.js';

export type Route =
  | { via: 'selector'; interrupt: number }
  | { via: 'combiner'; combiner: number; interrupt: number }
  | { via: 'exception' };

/** The gates that stay as software sets them. Those that `Gate` adds change as the CPU runs. */
export const GATES = [
  'not-selected',
  'EVTMASK',
  'IER',
  'GEE',
  'XEN',
  'NMIE',
  'GIE',
  'reset',
  'clock-off',
] as const;

/**
 * `no-edge`: the event's flag is set, but no edge is waiting. `none`: the CPU is about to take it.
 */
export type Gate = (typeof GATES)[number] | 'no-edge' | 'priority' | 'delay-slots' | 'none';

/** One route of one event, whether or not the event has come. */
export interface Path {
  event: number;
  name: string;
  combiner?: number;
  interrupt?: number;
  used: boolean;
  gates: { name: (typeof GATES)[number]; shut: boolean }[];
  pending?: string;
}

export interface PendingEvent {
  event: number;
  name: string;
  /** Of several routes, the one that is open furthest. */
  route?: Route;
  gate: Gate;
  sentence: string;
}

/** What keeps the CPU from running, if anything does. */
export type CpuHold = 'reset' | 'clock-off' | undefined;

/** What tracing a route reads of the INTC. */
interface Intc {
  readonly registers: Record<'MEVTFLAG' | 'EVTMASK', AnyRegister[]>;
  cpuHold(): CpuHold;
  selected(interrupt: number): number;
  bit(name: 'EVTFLAG' | 'EVTMASK' | 'EXPMASK', event: number): boolean;
}

type Check = [gate: Gate, shut: boolean, words: string];

function routesOf(intc: Intc, event: number): Route[] {
  const combiner = event >> 5;
  const routes = CPU_INTERRUPTS.flatMap((interrupt): Route[] => {
    const selected = intc.selected(interrupt);
    if (selected === event) return [{ via: 'selector', interrupt }];
    const combined = event >= FIRST_EVENT && selected === combiner;
    return combined ? [{ via: 'combiner', combiner, interrupt }] : [];
  });
  return intc.bit('EXPMASK', event) ? routes : [...routes, { via: 'exception' }];
}

/** Whether the firmware has enabled the CPU's end of a route. */
function enabled({ control }: Cpu, route: Route): boolean {
  if (route.via !== 'exception') return control.has(CONTROL.IER, 1 << route.interrupt);
  // While an interrupt handler runs, the program's XEN is saved in ITSR.
  const tsr = control.has(CONTROL.TSR, TSR.INT) ? CONTROL.ITSR : CONTROL.TSR;
  return control.has(CONTROL.TSR, TSR.GEE) && control.has(tsr, TSR.XEN);
}

export function hasHandler(intc: Intc, { cpu }: Chip, event: number): boolean {
  const open = (route: Route): boolean =>
    enabled(cpu, route) && !(route.via === 'combiner' && intc.bit('EVTMASK', event));
  return cpu.control.has(CONTROL.IER, NMI_BIT) && routesOf(intc, event).some(open);
}

/** Whether any event at all could take the CPU to a handler. */
export function interruptible(cpu: Cpu): boolean {
  const { control } = cpu;
  const maskable = control.has(CONTROL.IER, MASKABLE) && control.has(CONTROL.TSR, TSR.GIE);
  return control.has(CONTROL.IER, NMI_BIT) && (maskable || enabled(cpu, { via: 'exception' }));
}

/** The gates of a route, in the order in which to report them. */
function checks(intc: Intc, chip: Chip, event: number, route: Route): Check[] {
  const { control, interrupts, loop } = chip.cpu;
  const stopped: Check[] = [
    ['reset', intc.cpuHold() === 'reset', 'the CPU is held in reset'],
    ['clock-off', intc.cpuHold() === 'clock-off', 'the CPU has no clock'],
  ];
  const nmie: Check = ['NMIE', !control.has(CONTROL.IER, NMI_BIT), 'IER.NMIE is clear'];
  const noEdge = 'only its flag is left: it was taken, cleared or routed late';
  const untilCleared = `${noEdge}, and no other comes this way until EVTCLR${event >> 5} clears it`;
  if (route.via === 'exception') {
    return [
      ...stopped,
      ['GEE', !control.has(CONTROL.TSR, TSR.GEE), 'TSR.GEE is clear'],
      ['no-edge', !interrupts.state.external, untilCleared],
      ['XEN', !control.has(CONTROL.TSR, TSR.XEN), 'TSR.XEN is clear'],
      nmie,
    ];
  }
  const { interrupt } = route;
  const combined = route.via === 'combiner';
  const busy = loop.active ? 'the loop buffer has yet to drain' : 'the CPU is in delay slots';
  return [
    [
      'EVTMASK',
      combined && intc.bit('EVTMASK', event),
      `bit ${event & 31} of EVTMASK${event >> 5} masks it`,
    ],
    ...stopped,
    ['IER', !control.has(CONTROL.IER, 1 << interrupt), `bit ${interrupt} of IER is clear`],
    ['no-edge', !control.has(CONTROL.IFR, 1 << interrupt), combined ? untilCleared : noEdge],
    nmie,
    ['GIE', !control.has(CONTROL.TSR, TSR.GIE), 'CSR.GIE is clear'],
    ['priority', interrupts.pending !== interrupt, `INT${interrupts.pending} is more urgent`],
    ['delay-slots', interrupts.blocked, busy],
  ];
}

function describeRoute(route: Route): string {
  if (route.via === 'exception') return 'goes to EXCEP';
  const through = route.via === 'combiner' ? `through EVT${route.combiner} ` : '';
  return `goes ${through}to INT${route.interrupt}`;
}

/** Ranks how likely the firmware means to use a route. From reset, INTn selects event n. */
function intent({ cpu }: Chip, event: number, route: Route): number {
  if (enabled(cpu, route)) return 2;
  return route.via === 'selector' && route.interrupt === event ? 0 : 1;
}

function explain(intc: Intc, chip: Chip, event: number): PendingEvent {
  const [name, subject] = [EVENT_NAMES[event], describeEvent(event)];
  const judged = routesOf(intc, event).map((route) => {
    const all = checks(intc, chip, event, route);
    const at = all.findIndex(([, shut]) => shut);
    const ahead = at < 0 ? 0 : all.length - at;
    return { route, check: at < 0 ? undefined : all[at], ahead, meant: intent(chip, event, route) };
  });
  const best = judged.sort((a, b) => b.meant - a.meant || a.ahead - b.ahead).at(0);
  if (!best) {
    const sentence = `${subject} is not selected: no INTMUX field names it or its combiner, EVT${event >> 5}`;
    return { event, name, gate: 'not-selected', sentence };
  }
  const { route, check } = best;
  const outcome = check ? `but ${check[2]}` : 'and the CPU is about to take it';
  const sentence = `${subject} ${describeRoute(route)}, ${outcome}`;
  return { event, name, route, gate: check?.[0] ?? 'none', sentence };
}

/** An event is pending while its own flag is set, or that of an interrupt which selects it. */
export function explainPending(intc: Intc, chip: Chip): PendingEvent[] {
  const waiting = CPU_INTERRUPTS.filter((n) => chip.cpu.control.has(CONTROL.IFR, 1 << n))
    .map((n) => intc.selected(n))
    // A combiner is reported through its member events, if any are pending.
    .filter((event) => event >= FIRST_EVENT || intc.registers.MEVTFLAG[event].peek() === 0);
  return [...EVENT_NAMES.keys()]
    .filter((event) => intc.bit('EVTFLAG', event) || waiting.includes(event))
    .map((event) => explain(intc, chip, event));
}

function gatesOf(intc: Intc, chip: Chip, event: number, route: Route): Path['gates'] {
  const all = checks(intc, chip, event, route);
  return GATES.filter((name) => name !== 'EVTMASK' || route.via === 'combiner').flatMap((name) =>
    all.filter(([gate]) => gate === name).map(([, shut]) => ({ name, shut })),
  );
}

/**
 * Lists every route, except those of combined events that are masked or reserved, and not pending.
 */
export function listPaths(intc: Intc, chip: Chip): Path[] {
  const waiting = explainPending(intc, chip);
  return EVENT_NAMES.flatMap((name, event): Path[] => {
    const pending = waiting.find((each) => each.event === event);
    if (pending && !pending.route) {
      const gates = [{ name: 'not-selected', shut: true } as const];
      return [{ event, name, used: true, gates, pending: pending.sentence }];
    }
    return routesOf(intc, event).flatMap((route): Path[] => {
      const { via, ...stages } = route;
      const isPending = JSON.stringify(route) === JSON.stringify(pending?.route);
      const quiet =
        name.startsWith('RESERVED') || (via === 'combiner' && intc.bit('EVTMASK', event));
      if (via !== 'selector' && quiet && !isPending) return [];
      const used = isPending || intent(chip, event, route) > 0;
      const gates = gatesOf(intc, chip, event, route);
      if (event < FIRST_EVENT && !isPending) {
        // A combiner is listed through its member events, unless all of them are masked.
        if (~intc.registers.EVTMASK[event].value !== 0) return [];
        gates.unshift({ name: 'EVTMASK', shut: true });
        return [{ event, name, combiner: event, ...stages, used, gates }];
      }
      return [
        { event, name, ...stages, used, gates, pending: isPending ? pending?.sentence : undefined },
      ];
    });
  });
}
