/** Turns a bundle into the list of handler calls that the interpreter makes. */
import type { Bundle } from '../../cpu/bundle.js';
import { parametersOf, type Instruction } from '../../cpu/decode.js';

/** Room for the parameters of an instruction with four operands. */
const PARAMETERS = 12;

/** An instruction as its handler takes it, in a list. Parameter n is the field `pn`. */
export interface Op {
  /** Its template's. */
  readonly id: number;
  readonly next: Op | undefined;
  /** Its results with no delay go straight to their registers, and not through the pipeline. */
  readonly direct: boolean;
}

/** Fields, because reading an array costs a bounds check. */
const newOp = new Function(
  'id',
  'next',
  'direct',
  'p',
  `return { id, next, direct, ${Array.from({ length: PARAMETERS }, (_, i) => `p${i}: p.length > ${i} ? p[${i}] | 0 : 0`).join()} };`,
) as (id: number, next: Op | undefined, direct: boolean, parameters: number[]) => Op;

const hasEffects = ({ template }: Instruction): boolean => template.effects.length > 0;

/** Every result goes through the pipeline, so the registers stay as they are until the cycle ends. */
export function opsOf({ inIssueOrder, next }: Bundle): Op | undefined {
  let list: Op | undefined;
  for (let i = inIssueOrder.length - 1; i >= 0; i--) {
    const each = inIssueOrder[i];
    if (hasEffects(each)) list = newOp(each.template.id, list, false, parametersOf(each, next));
  }
  return list;
}

/**
 * Writes registers directly wherever nothing later in the cycle could tell: by reading one, or
 * by a fault. What has no other effect goes last, where that is mostly so.
 */
export function directOpsOf(bundle: Bundle): Op | undefined {
  const { inIssueOrder, next } = bundle;
  const all = inIssueOrder.filter(hasEffects);
  const ordered = [
    ...all.filter(({ template }) => !template.instant),
    ...all.filter(({ template }) => template.instant),
  ].map((each) => ({ template: each.template, parameters: parametersOf(each, next) }));
  const written = ordered.flatMap(({ template, parameters }) =>
    template.immediateWrites.map((index) => parameters[index]),
  );
  // Of two writes to one register, the last issued wins.
  if (new Set(written).size < written.length) return opsOf(bundle);
  let mayFault = false;
  const read = new Set<number>();
  let list: Op | undefined;
  for (const { template, parameters } of ordered.reverse()) {
    const unread = template.immediateWrites.every((index) => !read.has(parameters[index]));
    list = newOp(template.id, list, unread && !mayFault, parameters);
    for (const index of template.reads) read.add(parameters[index]);
    mayFault ||= template.usesBus;
  }
  return list;
}
