import { BOARD_RULES } from './board/rules.js';
import { MEGAMODULE_RULES } from './megamodule/rules.js';
import { EDMA_RULES } from './soc/edma/rules.js';
import { PERIPHERAL_RULES } from './soc/peripherals/rules.js';
import { SOC_RULES } from './soc/rules.js';
import { SERIAL_RULES } from './soc/serial/rules.js';
import { VIDEO_RULES } from './soc/video/rules.js';
import { hex } from './text.js';

export interface Rule {
  summary: string;
  /** The rule could not be checked against a source, so it never stops a strict run. */
  unverified?: boolean;
  /** Nor does it if it is only a remark. */
  remark?: boolean;
}

/** Every rule whose breach the model reports. The codes are stable. */
export const FINDING_RULES = {
  'unmodelled-block': {
    summary: 'The program touched a block that is not modelled. Its registers read as zero.',
  },
  'path-conflict': {
    summary: 'One execute packet needs a cross path or a data path more often than it exists.',
  },
  'write-conflict': {
    summary: 'Two results reach one register, or two branches land, in the same cycle.',
  },
  'host-io-refused': {
    summary: 'The program asked for a host file that it may not have, or sent a broken request.',
  },
  'host-file-missing': {
    summary: 'The program could not open a host file that it did not ask to have created.',
    remark: true,
  },
  'empty-memory': {
    summary: 'The CPU runs through memory that holds only zeros, which it takes for NOPs.',
  },
  'more-findings': {
    summary: 'The list is full, so further findings of a code that it has are left out.',
    remark: true,
  },
  'unclocked-module': {
    summary: 'A module was accessed while the PSC had its clock off or held it in reset.',
  },
  ...MEGAMODULE_RULES,
  ...BOARD_RULES,
  ...SOC_RULES,
  ...PERIPHERAL_RULES,
  ...EDMA_RULES,
  ...VIDEO_RULES,
  ...SERIAL_RULES,
} as const satisfies Record<string, Rule>;

export type FindingCode = keyof typeof FINDING_RULES;

export interface Finding {
  code: FindingCode;
  /** What happened, and what would fix it. */
  message: string;
  cycle: number;
  pc: number;
  /** The PC as `name+0x10`, if the image names it. */
  symbol?: string;
  /** False for a rule that only warns. */
  verified: boolean;
}

/** After so many, only the first of each code is kept. */
export const MAX_FINDINGS = 1000;
/** Room for those too, in any release. */
export const MOST_FINDINGS = 2 * MAX_FINDINGS;

type Place = Pick<Finding, 'cycle' | 'pc' | 'symbol'>;

/** The hardware rules broken so far, each reported once per subject. */
export class Findings {
  onFinding: (finding: Finding) => void = () => {};
  private found = new Map<string, Finding>();
  private codes = new Set<FindingCode>();

  constructor(private readonly place: (pc?: number) => Place) {}

  /** `subject` tells repeats apart from new cases: a block's name, say. */
  raise(code: FindingCode, subject: string | number, message: string, pc?: number): void {
    const key = `${code} ${subject}`;
    if (this.found.has(key)) return;
    if (this.found.size >= MAX_FINDINGS && code !== 'more-findings' && this.codes.has(code)) {
      const note = `there are ${MAX_FINDINGS} findings, so further ones of the code ${code} are left out: mend the first`;
      return this.raise('more-findings', code, note, pc);
    }
    this.codes.add(code);
    const rule: Rule = FINDING_RULES[code];
    const finding = {
      code,
      message,
      ...this.place(pc),
      verified: !rule.unverified && !rule.remark,
    };
    this.found.set(key, finding);
    this.onFinding(finding);
  }

  has(code: FindingCode, subject: string | number): boolean {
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
