/** Names a recording's reports and the ways it ends, for code that need not load the recorder. */

export const REPORT_NAMES = ['coverage', 'profile', 'trace'] as const;
export type ReportName = (typeof REPORT_NAMES)[number];

export const END_REASONS = ['stopped', 'run-ended', 'load', 'restore', 'reverse'] as const;
export type EndReason = (typeof END_REASONS)[number];
