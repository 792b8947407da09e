/** The snapshot format's version, and the steps that bring older documents up to it. */

/**
 * Each entry turns the document of one version into that of the next; the first takes version 1.
 * Add one whenever saved state changes its shape or its meaning. A new part, register, clock or
 * alarm needs none, and nor does a new optional member.
 */
export const MIGRATIONS: ((document: Record<string, unknown>) => void)[] = [];

export const VERSION = MIGRATIONS.length + 1;
