/** Breakpoints by line, function or address, which find their places again in a new program. */
import {
  filesNamed,
  placesOfFunction,
  placesOfLine,
  type Place,
} from '../../debug-info/source/places.js';
import type { SourceLine } from '../../debug-info/source/scopes.js';
import { SourceProgram } from '../../debug-info/source/source-program.js';
import { UserError } from '../../util/errors.js';
import { hex, printable } from '../../util/text.js';
import type { WatchKind } from '../stop.js';
import type { Target } from '../target.js';
import { Trigger, type TriggerOptions } from './trigger.js';

export type BreakpointRequest = TriggerOptions &
  (SourceLine | { function: string } | { address: number; watch?: WatchKind; length?: number });

export interface SourceBreakpoint {
  /** Also the id of its first place among the target's breakpoints, when it was set. */
  id: number;
  request: BreakpointRequest;
  /** By the ids of the target's breakpoints. Empty if the program that is loaded has no such place. */
  places: Map<number, Place>;
  trigger: Trigger;
}

const LONGEST_PATH = 1024;

/** Every program of the loaded image, such as a boot loader and its application. */
export const programsOf = ({ image }: Target): SourceProgram[] =>
  [image, ...(image?.others ?? [])].flatMap((each) =>
    each?.debug ? SourceProgram.of(each.debug) : [],
  );

export class SourceBreakpoints {
  readonly all = new Map<number, SourceBreakpoint>();
  private image: Target['image'];

  constructor(private readonly target: Target) {
    this.image = target.image;
    const cut = (cycle?: number): void =>
      this.all.forEach(({ trigger }) => trigger.hits.cut(cycle));
    target.on('discard', ({ cycle }) => cut(cycle));
    target.on('restore', () => cut());
    target.on('input', ({ input }) => (input.kind === 'load' || input.kind === 'adopt') && cut());
    // A load and a restore both end in a stop.
    target.on('stop', () => this.followImage());
  }

  private log(id: number, text: string): void {
    this.target.emit('log', { id, text });
  }

  private placesOf(request: BreakpointRequest): Place[] {
    const programs = programsOf(this.target);
    if ('address' in request) {
      const { address, watch } = request;
      if (!watch && address % 2 !== 0)
        throw new UserError('bad-address', `no instruction can start at ${hex(address)}`);
      const program = programs.length === 1 && !watch ? programs[0] : undefined;
      return [{ program, address, source: program?.lineAt(address) }];
    }
    if ('function' in request) {
      const places = programs.flatMap((program) => placesOfFunction(program, request.function));
      if (places.length > 0) return places;
      throw new UserError(
        'unknown-name',
        `there is no function named ${printable(request.function)}`,
      );
    }
    const name = printable(request.file, LONGEST_PATH);
    const files = programs.flatMap((program) =>
      filesNamed(program.files(), request.file).map((file) => ({ program, file })),
    );
    if (files.length === 0)
      throw new UserError('unknown-name', `the program has no code from ${name}`);
    const places = files.flatMap(({ program, file }) => placesOfLine(program, file, request.line));
    if (places.length > 0) return places;
    throw new UserError('bad-value', `${name} has no code at line ${request.line} or after it`);
  }

  /** Sets the target's breakpoints, all or none. */
  private insert(request: BreakpointRequest, trigger: Trigger): Map<number, Place> {
    const { breakpoints } = this.target;
    const { watch, length } = 'address' in request ? request : { watch: undefined, length: 2 };
    const places = new Map<number, Place>();
    try {
      for (const place of this.placesOf(request)) {
        const test = trigger.testAt(watch ? undefined : place);
        const id = breakpoints.add(watch ?? 'execute', place.address, watch ? length : 2);
        breakpoints.setCondition(id, test);
        places.set(id, place);
      }
      return places;
    } catch (error) {
      for (const id of places.keys()) breakpoints.remove(id);
      throw error;
    }
  }

  private setPlaces(breakpoint: SourceBreakpoint, places: Map<number, Place>): void {
    const { breakpoints } = this.target;
    for (const id of breakpoint.places.keys()) breakpoints.remove(id);
    breakpoint.places = places;
    for (const id of places.keys()) breakpoints.setGroup(id, breakpoint.id);
  }

  add(request: BreakpointRequest): SourceBreakpoint {
    const trigger = new Trigger(this.target, request, (text) => this.log(id, text));
    const places = this.insert(request, trigger);
    const [id] = places.keys();
    const breakpoint = { id, request, trigger, places: new Map<number, Place>() };
    this.setPlaces(breakpoint, places);
    this.all.set(id, breakpoint);
    return breakpoint;
  }

  /** False if there is no such breakpoint. */
  remove(id: number): boolean {
    const breakpoint = this.all.get(id);
    if (breakpoint) this.setPlaces(breakpoint, new Map());
    return this.all.delete(id);
  }

  /** The breakpoint that one of the target's belongs to. */
  ownerOf(id: number): SourceBreakpoint | undefined {
    return this.all.get(this.target.breakpoints.groupOf(id));
  }

  private followImage(): void {
    if (this.image === this.target.image) return;
    this.image = this.target.image;
    for (const breakpoint of this.all.values()) {
      this.setPlaces(breakpoint, new Map());
      try {
        this.setPlaces(breakpoint, this.insert(breakpoint.request, breakpoint.trigger));
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.log(breakpoint.id, `the breakpoint waits for another program: ${error.message}`);
      }
    }
  }
}
