/** Puts back the RAM pages of a checkpoint, and keeps all compiled code that is still right. */
import { PAGE_BITS, PAGE_SIZE } from './arena.js';
import type { Bus } from './bus.js';
import type { Bank } from './region.js';

/** Contents by the page's number in the arena. A page that was never written has none. */
export type Pages = Map<number, Uint8Array | undefined>;

/** Code and data share pages, so observers are told of changes a fetch packet at a time. */
const FETCH_PACKET_BYTES = 32;

const BLANK = new Uint8Array(PAGE_SIZE);

export function banksOf({ map }: Bus): Bank[] {
  return [...new Set(map.regions.flatMap((region) => ('bank' in region ? [region.bank] : [])))];
}

/** The global address of a page of RAM. */
export function addressOfPage(banks: Bank[], number: number): number {
  const at = number * PAGE_SIZE;
  const bank = banks.find(({ offset, size }) => at >= offset && at < offset + size);
  if (!bank) throw new Error(`page ${number} of the arena is no RAM`);
  return bank.address + at - bank.offset;
}

export function putPages(bus: Bus, pages: Pages): void {
  const banks = banksOf(bus);
  for (const [number, contents] of pages) {
    const address = addressOfPage(banks, number);
    if (bus.isObserved(address >>> PAGE_BITS, 'write')) {
      const [before, after] = [bus.arena.page(number), contents ?? BLANK];
      for (let at = 0; at < PAGE_SIZE; at++) {
        if (before[at] === after[at]) continue;
        bus.notify(address + (at & -FETCH_PACKET_BYTES), FETCH_PACKET_BYTES, 'write', 'host');
        at |= FETCH_PACKET_BYTES - 1;
      }
    }
    bus.arena.put(number, contents);
  }
}
