/** Decides when two frame or sample rates need no conversion. */

/** Rates this close, such as 29.97 and 30 or 47,985 and 48,000, are played one for one. */
export const isSameRate = (a: number, b: number): boolean => Math.abs(a / b - 1) < 0.0011;
