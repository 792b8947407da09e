/** The findings that several parts of EDMA3 raise. */
import { defineRule } from '../../findings/rule.js';

export const DMA_SET_UP = defineRule('dma-set-up', {
  summary: 'An EDMA3 channel has a queue, a link or a constant address that cannot work.',
  unverified: true,
});
