/** Rebuilds a superblock's program with one vector instruction for each pair of operations. */
import { inSlices, type Work } from '../../time-slicing.js';
import { JOIN } from '../vector-selection.js';
import { SIMD } from '../wasm.js';
import { EXTRACT, vector } from './instructions.js';
import { Ops, opsOf, type Instruction, type Op, type Program } from './ops.js';
import { areNeighbours, findPairs, inputsOf, wideOnes, type Pair } from './vector-pairs.js';

/** A vector, and the first of its 32-bit lanes that hold a result. */
type Place = [vector: Op, lane: number];

const shuffle = (...lanes: number[]): Instruction =>
  vector({
    opcode: SIMD.shuffle,
    extra: lanes.flatMap((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte)),
  });
const [JOIN_WORDS, JOIN_DOUBLEWORDS] = [vector(JOIN), shuffle(0, 1, 4, 5)];

class Vectoriser {
  private readonly ops = new Ops();
  private readonly places = new Map<Op, Place>();
  /** The pairs being built. An op that its own pair turns out to need is built alone as well. */
  private readonly begun = new Set<Pair>();

  constructor(
    private readonly pairs: Map<Op, Pair>,
    private readonly wide: Set<Op>,
  ) {}

  placeOf(op: Op): Place {
    const pair = this.pairs.get(op);
    if (pair && !this.begun.has(pair)) {
      this.begun.add(pair);
      const pack = this.pack(pair);
      this.places.set(pair[0], [pack, 0]).set(pair[1], [pack, this.wide.has(op) ? 2 : 1]);
    }
    const place = this.places.get(op) ?? [this.alone(op), 0];
    this.places.set(op, place);
    return place;
  }

  private pack([a, b]: Pair): Op {
    const { instruction } = a;
    const isWide = (instruction.widths?.takes ?? (this.wide.has(a) ? 64 : 32)) === 64;
    const inputs = inputsOf([a, b], this.pairs).map(([low, high], i) =>
      i === 0 && instruction.word !== undefined ? this.single(low) : this.both(low, high, isWide),
    );
    return this.ops.make(instruction.paired ?? instruction, ...inputs);
  }

  private alone({ instruction, inputs }: Op): Op {
    if (instruction.name === JOIN_WORDS.name) return this.both(inputs[0], inputs[1], false);
    if (instruction !== EXTRACT[0])
      return this.ops.make(instruction, ...inputs.map((each) => this.single(each)));
    const [pack, lane] = this.placeOf(inputs[0]);
    return this.ops.make(EXTRACT[lane], pack);
  }

  /** An op, with its result moved to the first lane if it is a vector. */
  private single(op: Op): Op {
    const [pack, lane] = this.placeOf(op);
    return lane === 0 ? pack : this.ops.make(shuffle(lane, lane + 1, 2, 3), pack, pack);
  }

  private both(low: Op, high: Op, isWide: boolean): Op {
    if (areNeighbours(low, high)) return this.alone(low);
    const [[a, i], [b, j]] = [this.placeOf(low), this.placeOf(high)];
    if (a !== b)
      return this.ops.make(
        isWide ? JOIN_DOUBLEWORDS : JOIN_WORDS,
        this.single(low),
        this.single(high),
      );
    if (a.instruction.isUniform || (i === 0 && j === (isWide ? 2 : 1))) return a;
    return this.ops.make(isWide ? shuffle(i, i + 1, j, j + 1) : shuffle(i, j, 2, 3), a, a);
  }
}

/** Gives the program as it was unless pairs make it shorter. */
export function* vectorise(program: Program, seeds: Pair[]): Work<Program> {
  const ops = opsOf(program);
  const wide = wideOnes(ops);
  yield ops.length / 32;
  const pairs = yield* findPairs(ops, wide, seeds);
  if (pairs.size === 0) return program;
  const vectoriser = new Vectoriser(pairs, wide);
  yield* inSlices(ops, 1 / 8, (op) => vectoriser.placeOf(op));
  const remade = (each: Op[]): Op[] => each.map((op) => vectoriser.placeOf(op)[0]);
  const { guards, stores, deferred, rollback, commits } = program;
  const paired = {
    guards: remade(guards),
    stores: remade(stores),
    deferred: remade(deferred),
    rollback: remade(rollback),
    commits: remade(commits),
  };
  return opsOf(paired).length < ops.length ? paired : program;
}
