/** The call stacks of a profile, as numbered nodes in arrays: every call looks one up. */

/** Stands for no node, and is the parent of the outermost ones. */
export const ROOT = 0;
const SPREAD = 0x9e3779b1 | 0;
/** The words of a slot in the table of children. */
const [PARENT, LABEL, NODE, SLOT] = [0, 1, 2, 3];

export class CallTree {
  /** By node. A parent comes before its children. */
  readonly parents = [ROOT];
  readonly labels = [0];
  /** A hash table with open addressing, which is at most half full. */
  private bits = 10;
  private slots = new Int32Array(SLOT << this.bits);

  get size(): number {
    return this.parents.length - 1;
  }

  /** Gives `ROOT` if there is no such child. */
  find(parent: number, label: number): number {
    return this.slots[this.slotOf(parent, label) + NODE];
  }

  add(parent: number, label: number): number {
    const node = this.parents.push(parent) - 1;
    this.labels.push(label);
    if (2 * node < 1 << this.bits) return this.place(node);
    this.slots = new Int32Array(SLOT << ++this.bits);
    for (let each = 1; each <= node; each++) this.place(each);
    return node;
  }

  private place(node: number): number {
    const [parent, label] = [this.parents[node], this.labels[node]];
    this.slots.set([parent, label, node], this.slotOf(parent, label));
    return node;
  }

  private slotOf(parent: number, label: number): number {
    const { slots, bits } = this;
    for (let i = Math.imul(Math.imul(parent, SPREAD) + label, SPREAD) >>> (32 - bits); ; i++) {
      const at = SLOT * (i & ((1 << bits) - 1));
      if (
        slots[at + NODE] === ROOT ||
        (slots[at + PARENT] === parent && slots[at + LABEL] === label)
      )
        return at;
    }
  }
}
