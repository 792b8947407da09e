/** Formats numbers, bytes and class names for the page. */
import { hex, printable } from '../../core/util/text.js';

export const digits = (value: number, count = 8): string => hex(value, count).slice(2);

export const megahertz = (hz: number): string =>
  hz === 0 ? 'off' : `${Number((hz / 1e6).toFixed(3))} MHz`;

export const grouped = (count: number): string => count.toLocaleString('en');

export const fileName = (path: string): string => printable(path.split(/[\\/]/).at(-1) ?? '');

/** Control characters are spelled out, so that firmware cannot hide or reorder text. */
export const plainText = (text: string): string =>
  text.replaceAll('\r', '').replace(/[^\n\t]+/g, (run) => printable(run, Infinity));

export const fromBase64 = (data: string): Uint8Array =>
  Uint8Array.from(atob(data), (character) => character.charCodeAt(0));

export function toBase64(bytes: Uint8Array): string {
  // A function call takes a limited number of arguments.
  const CHUNK = 0x4000;
  let text = '';
  for (let at = 0; at < bytes.length; at += CHUNK)
    text += String.fromCharCode(...bytes.subarray(at, at + CHUNK));
  return btoa(text);
}

/** The names whose value is true, as a `class` attribute. */
export const classes = (names: Record<string, unknown>): string =>
  Object.keys(names)
    .filter((name) => names[name])
    .join(' ');
