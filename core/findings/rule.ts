/** The rules that firmware can break. Each is defined beside the code that checks it. */

export interface Rule {
  /** Stable, since users' scripts look for it. */
  readonly code: string;
  readonly summary: string;
  /** The rule could not be checked against a source, so it never stops a strict run. */
  readonly unverified?: boolean;
  /** The finding is only a remark, so it never stops a strict run. */
  readonly remark?: boolean;
}

const rules = new Map<string, Rule>();

/** Every rule by code. The map is complete once `Target` has been imported. */
export const FINDING_RULES: ReadonlyMap<string, Rule> = rules;

/** Call once, at the top of a file. */
export function defineRule(code: string, description: Omit<Rule, 'code'>): Rule {
  if (rules.has(code)) throw new Error(`the finding ${code} is defined twice`);
  const rule = { code, ...description };
  rules.set(code, rule);
  return rule;
}
