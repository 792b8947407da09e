/** The findings that any block may raise. */
import { defineRule } from '../findings/rule.js';

export const UNMODELLED_BLOCK = defineRule('unmodelled-block', {
  summary: 'The program touched a block that is not modelled. Its registers read as zero.',
});

export const UNCLOCKED_MODULE = defineRule('unclocked-module', {
  summary: 'A module was accessed while the PSC had its clock off or held it in reset.',
});

export const BAD_DMA_ADDRESS = defineRule('bad-dma-address', {
  summary: 'A DMA transfer named an address that its channel cannot reach.',
});
