import type { Pictures } from '../../protocol/pictures.js';
import { encodePng } from './png.js';
import { encodeY4m } from './y4m.js';

export const PICTURES: Pictures = { png: encodePng, y4m: encodeY4m };
