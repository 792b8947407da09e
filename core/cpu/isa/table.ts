/** The C64x+ instruction set. The decoder takes the first row that matches. */
import { address } from './address.js';
import { arithmetic } from './arithmetic.js';
import { branches } from './branch.js';
import { controls } from './control.js';
import { dotProduct } from './dot-product.js';
import { galois } from './galois.js';
import { loadStore } from './load-store.js';
import { logic } from './logic.js';
import { loops } from './loop.js';
import { multiply } from './multiply.js';
import { packing } from './pack.js';
import { packed } from './packed.js';
import type { Row } from './row.js';
import { shift } from './shift.js';

export const INSTRUCTION_TABLE: readonly Row[] = [
  controls,
  loadStore,
  logic,
  arithmetic,
  branches,
  address,
  shift,
  multiply,
  packed,
  packing,
  dotProduct,
  galois,
  loops,
].flat();
