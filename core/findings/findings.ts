/** Collects the findings: the hardware rules that a program has broken. */
import { hex } from '../util/text.js';
import { defineRule, type Rule } from './rule.js';

const MORE_FINDINGS = defineRule('more-findings', {
  summary: 'The list is full, so further findings of a code that it has are left out.',
  remark: true,
});

export interface Finding {
  /** One of the codes in docs/findings.md. */
  code: string;
  /** What happened, and what would fix it. */
  message: string;
  cycle: number;
  pc: number;
  /** The PC as `name+0x10`, if the image names it. */
  symbol?: string;
  /** False for a rule that only warns. */
  verified: boolean;
}

/** Beyond this many findings, only the first of each code is kept. */
export const MAX_FINDINGS = 1000;

/** The limit in a snapshot, with room for the first of each code in any release. */
export const MAX_SAVED_FINDINGS = 2 * MAX_FINDINGS;

type Place = Pick<Finding, 'cycle' | 'pc' | 'symbol'>;

/** Each rule is reported once for each subject. */
export class Findings {
  onFinding: (finding: Finding) => void = () => {};
  private found = new Map<string, Finding>();
  private codes = new Set<string>();

  constructor(private readonly place: (pc?: number) => Place) {}

  /** `subject` tells repeats apart from new cases: a block's name, say. */
  raise(rule: Rule, subject: string | number, message: string, pc?: number): void {
    const { code } = rule;
    const key = `${code} ${subject}`;
    if (this.found.has(key)) return;
    if (this.found.size >= MAX_FINDINGS && rule !== MORE_FINDINGS && this.codes.has(code)) {
      const note = `there are ${MAX_FINDINGS} findings, so further ones of the code ${code} are left out: mend the first`;
      return this.raise(MORE_FINDINGS, code, note, pc);
    }
    this.codes.add(code);
    const finding = {
      code,
      message,
      ...this.place(pc),
      verified: !rule.unverified && !rule.remark,
    };
    this.found.set(key, finding);
    this.onFinding(finding);
  }

  has({ code }: Rule, subject: string | number): boolean {
    return this.found.has(`${code} ${subject}`);
  }

  /** An address for a message, with its symbol if the image names it. */
  label(address: number): string {
    const { symbol } = this.place(address);
    return symbol ? `${hex(address)} <${symbol}>` : hex(address);
  }

  list(): Finding[] {
    return [...this.found.values()];
  }

  clear(): void {
    this.restore([]);
  }

  save(): [string, Finding][] {
    return [...this.found];
  }

  restore(state: [string, Finding][]): void {
    this.found = new Map(state);
    this.codes = new Set(state.map(([, { code }]) => code));
  }
}
