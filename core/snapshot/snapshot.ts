/** Writes a target as a snapshot's contents, and restores it from them (see docs/snapshots.md). */
import type { RamState } from '../bus/arena.js';
import { addressOfPage, banksOf, type Pages } from '../bus/rewind.js';
import type { Checkpoint } from '../debug/history/checkpoints.js';
import type { SavedHistory } from '../debug/history/history.js';
import { comparePlaces } from '../debug/history/place.js';
import type { TargetLogic } from '../debug/state.js';
import type { Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';
import type { Image } from '../image/image.js';
import type { Build } from '../machine.js';
import { UserError } from '../util/errors.js';
import {
  count,
  list,
  membersOf,
  ShapeMismatch,
  object,
  optional,
  where,
  within,
  type Shape,
} from '../util/shape.js';
import { flagOf } from '../util/text.js';
import { ANSWERS, IMAGE, INFERIOR_CALLS, PLACE, POSITION, RUNTIME, STOP } from './debug.js';
import { packDocument, refusal, unpackDocument } from './document.js';
import { BUILD, shapesFor } from './machine.js';
import { MIGRATIONS } from './migrations.js';

export interface Snapshot extends SavedHistory {
  build: Build;
  image: Image | undefined;
  stop: Stop;
}

const MAX_CHECKPOINTS = 65_536;

/** Merges the pages of checkpoints, with later ones taking the place of earlier ones. */
const pagesOf = (checkpoints: Checkpoint[]): Pages =>
  new Map(checkpoints.flatMap(({ pages }) => [...pages]));

function pastOf(target: Target): SavedHistory {
  if (target.history) return target.history.save();
  const { scheduler, bus } = target.machine;
  const place = {
    era: 0,
    cycle: target.cycles,
    time: scheduler.now,
    inputs: 0,
    due: scheduler.due,
  };
  const pages = new Map([...bus.arena.written].map((number) => [number, bus.arena.page(number)]));
  const none = { first: 0, entries: [] };
  return {
    checkpoints: [{ place, answers: 0, logic: target.saveLogic(), pages }],
    inputs: none,
    answers: none,
  };
}

/** Cuts a history down to the newest `share` of its checkpoints, but at least the last. */
function shortened({ checkpoints, inputs, answers }: SavedHistory, share: number): SavedHistory {
  const start = Math.floor((1 - share) * (checkpoints.length - 1));
  const first = {
    ...checkpoints[start],
    from: undefined,
    pages: pagesOf(checkpoints.slice(0, start + 1)),
  };
  return {
    checkpoints: [first, ...checkpoints.slice(start + 1)],
    inputs: {
      first: first.place.inputs,
      entries: inputs.entries.slice(first.place.inputs - inputs.first),
    },
    answers: {
      first: first.answers,
      entries: answers.entries.slice(first.answers - answers.first),
    },
  };
}

/** `history` is the share of its checkpoints that goes in, from 0 to 1. The pieces are not copies: use them at once. */
export function writeSnapshot(target: Target, history: number): Uint8Array[] {
  const { machine, image, running, lastStop, pc, cycles } = target;
  const { checkpoints, ...logs } = shortened(pastOf(target), history);
  const banks = banksOf(machine.bus);
  return packDocument({
    build: machine.build,
    image: image && savedImage(image),
    stop: running ? { reason: 'halt', pc, cycles } : lastStop,
    checkpoints: checkpoints.map(({ pages, ...rest }) => ({
      ...rest,
      pages: [...pages].map(([number, contents]) => [addressOfPage(banks, number), contents]),
    })),
    ...logs,
  });
}

function savedImage({
  name,
  entry,
  segments,
  symbols,
  boot,
  reserved,
  executable,
  others,
}: Image): object {
  const files = others?.map((other) => ({ name: other.name, executable: other.executable }));
  return {
    name,
    entry,
    segments,
    symbols: symbols.symbols,
    boot,
    reserved,
    executable,
    others: files,
  };
}

/** Whether checkpoints and logs agree. Replay would otherwise run past its goal or a log's end. */
function isInOrder({ checkpoints, inputs, answers }: SavedHistory): boolean {
  const [first, last] = [checkpoints[0], checkpoints[checkpoints.length - 1]];
  const follows = ({ place, from, answers }: Checkpoint, before: Checkpoint): boolean => {
    const end = from ?? place;
    const logged = inputs.entries.slice(
      before.place.inputs - inputs.first,
      end.inputs - inputs.first,
    );
    const way = [before.place, ...logged.map((entry) => entry.place), end];
    return (
      way.every(
        (each, i) =>
          each.era === before.place.era && (i === 0 || comparePlaces(way[i - 1], each) <= 0),
      ) &&
      place.era === end.era + (from ? 1 : 0) &&
      comparePlaces(before.place, place) < 0 &&
      end.cycle <= place.cycle &&
      end.inputs === place.inputs &&
      before.place.inputs <= place.inputs &&
      before.answers <= answers
    );
  };
  return (
    first.from === undefined &&
    first.place.inputs === inputs.first &&
    first.answers === answers.first &&
    last.place.inputs === inputs.first + inputs.entries.length &&
    last.answers === answers.first + answers.entries.length &&
    inputs.entries.every(({ place }, i) => place.inputs === inputs.first + i) &&
    checkpoints.every((each, i) => i === 0 || follows(each, checkpoints[i - 1]))
  );
}

export function shapeOfSnapshot(build: Build): Shape<Snapshot> {
  const { logic: device, pages, inputs, timeOf } = shapesFor(build);
  const checkpoint = where(
    object<Checkpoint>({
      place: PLACE,
      from: optional(PLACE),
      answers: count,
      logic: object<TargetLogic>({
        device,
        runtime: RUNTIME,
        diversions: INFERIOR_CALLS,
        position: POSITION,
      }),
      pages,
    }),
    'a checkpoint whose place is that of its state',
    ({ place, logic: { device } }) =>
      place.cycle === device.cpu.cycles && place.time === timeOf(device),
  );
  const snapshot = object<Snapshot>({
    build: BUILD,
    image: optional(IMAGE),
    stop: STOP,
    checkpoints: list(checkpoint, MAX_CHECKPOINTS, 1),
    inputs,
    answers: ANSWERS,
  });
  return where(snapshot, 'a history that is in order', isInOrder);
}

/** The last shape is cached: making one builds a machine, and a process seldom meets two builds. */
let lastShape: { key: string; shape: Shape<Snapshot> } | undefined;

/** Checks all of the contents, and touches no device. */
export function readSnapshot(contents: Uint8Array, version: number): Snapshot {
  const { document, blobs } = unpackDocument(contents);
  try {
    const members = membersOf(document);
    for (const migrate of MIGRATIONS.slice(version - 1)) migrate(members);
    const build = within('build', () => BUILD.read(members.build, blobs));
    const key = JSON.stringify(build);
    if (lastShape?.key !== key) lastShape = { key, shape: shapeOfSnapshot(build) };
    return lastShape.shape.read(members, blobs);
  } catch (error) {
    if (error instanceof UserError) throw refusal(error.message);
    if (!(error instanceof ShapeMismatch)) throw error;
    throw refusal(`${error.path.join('.') || 'its document'} is not ${error.message}`);
  }
}

function asOption(name: string, value: string | boolean): string {
  const flag = flagOf(name);
  return value === true ? flag : value === false ? `no ${flag}` : `${flag} ${value}`;
}

/** Throws unless a snapshot is of a device with these options. */
export function checkBuild({ build }: Snapshot, wanted: Partial<Build>): void {
  const names = (Object.keys(build) as (keyof Build)[]).filter(
    (name) => wanted[name] !== undefined && wanted[name] !== build[name],
  );
  if (names.length === 0) return;
  const list = (options: Partial<Build>): string =>
    names.map((name) => asOption(name, options[name] ?? false)).join(' and ');
  throw refusal(
    `it is of a device with ${list(build)}, and this one has ${list(wanted)}: start one from it with --restore alone`,
  );
}

/** The target takes the snapshot's data over, so each restore needs a reading of its own. */
export function restoreSnapshot(target: Target, snapshot: Snapshot): void {
  checkBuild(snapshot, target.machine.build);
  const { checkpoints, image, stop: lastStop } = snapshot;
  const { logic } = checkpoints[checkpoints.length - 1];
  const ram: RamState = new Map();
  for (const [number, contents] of pagesOf(checkpoints)) if (contents) ram.set(number, contents);
  target.restore({ ...logic, device: { ...logic.device, ram }, image, lastStop }, snapshot);
}
