/** The findings of the CPU itself. */
import { defineRule } from '../findings/rule.js';

export const PATH_CONFLICT = defineRule('path-conflict', {
  summary: 'One execute packet needs a cross path or a data path more often than it exists.',
});
export const WRITE_CONFLICT = defineRule('write-conflict', {
  summary: 'Two results reach one register, or two branches land, in the same cycle.',
});
export const EMPTY_MEMORY = defineRule('empty-memory', {
  summary: 'The CPU runs through memory that holds only zeros, which it takes for NOPs.',
});
