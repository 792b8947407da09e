/** Caches decoded execute packets. A write to their memory, by any master or alias, drops them. */
import { IN_PAGE, PAGE_BITS, PAGE_SIZE } from '../bus/arena.js';
import type { Bus } from '../bus/bus.js';
import { peek } from '../bus/host-access.js';
import type { AccessKind, Observer } from '../bus/region.js';
import { BLANK_BLOCK, Packet, readPacket } from './packet.js';

const RECENT = 0x4000;
/** Beyond this many decoded packets the cache starts afresh, which bounds its memory. */
const CAPACITY = 100_000;
const FETCH_PACKET_BITS = 5;
/** No access rule tells addresses apart within a block of this many bits. */
const RULE_BITS = 11;
const IN_BLOCK = (1 << RULE_BITS) - 1;
const NO_LINE = 1;
/** Decoding a packet reads no further than this from its start. */
const LONGEST_REACH = 64;

interface CodePage {
  /** A flag for each fetch packet that was decoded. */
  fetched: Uint8Array;
  addresses: Set<number>;
}

export class PacketCache implements Observer {
  /** Counts the times that packets were dropped. */
  generation = 0;
  decodings = 0;
  /** The model of L1P. An engine calls it as each packet is about to issue, with its signed address. */
  onFetch: ((address: number, size: number) => void) | undefined = undefined;

  private readonly recent = new Array<Packet | undefined>(RECENT).fill(undefined);
  /** By signed address, which V8 need not box. */
  private readonly packets = new Map<number, Packet>();
  /** The blocks from which code has been fetched. Each has its place in the arena, or 0 if the bus has to be asked. */
  private readonly open = new Map<number, number>();
  private readonly pages = new Map<number, CodePage>();
  /** The address, signed, of the packet that is being decoded. */
  private reading = 0;
  /** The fetch packet that it has last read, as a signed address, and its block's value in `open`. */
  private line = NO_LINE;
  private place = 0;

  constructor(private readonly bus: Bus) {
    bus.addObserver(this);
  }

  get(address: number): Packet {
    return this.recall(address) ?? this.miss(address);
  }

  /** Gives a packet only if it is at hand. */
  recall(address: number): Packet | undefined {
    const packet = this.recent[slotOf(address)];
    return packet !== undefined && packet.signedAddress === (address | 0) ? packet : undefined;
  }

  /** Gives a packet only if it has been decoded. */
  known(address: number): Packet | undefined {
    return this.packets.get(address | 0);
  }

  holds(packet: Packet): boolean {
    return this.packets.get(packet.signedAddress) === packet;
  }

  /** Like `get`, but only where the bus has given code before, and so is sure to raise nothing. */
  peek(address: number): Packet | undefined {
    const known = this.known(address);
    if (known || this.packets.size >= CAPACITY) return known;
    return this.isOpen(address) && this.isOpen(address + LONGEST_REACH) && !this.isBlank(address)
      ? this.get(address)
      : undefined;
  }

  private isOpen(address: number): boolean {
    return this.open.has(address >>> RULE_BITS);
  }

  private isBlank(address: number): boolean {
    const { map, arena, caches } = this.bus;
    const place = this.open.get(address >>> RULE_BITS);
    const offset = place ? place + (address & IN_BLOCK) : map.offsetOf(address);
    if (address % 4 !== 0 || offset === undefined) return false;
    if (!caches && arena.view.getInt32(offset, true) !== 0) return false;
    const bytes = peek(this.bus, address - (address % BLANK_BLOCK), BLANK_BLOCK);
    return new Int32Array(bytes.buffer).every((word) => word === 0);
  }

  /** These are not kept, since a wild jump may run through millions. */
  private blankPacket(address: number): Packet {
    const { bundle, fault } = readPacket(address, (at) => this.bus.fetch(at));
    return new Packet(address, bundle, fault, true);
  }

  private miss(address: number): Packet {
    let packet = this.known(address);
    if (!packet) {
      if (this.isBlank(address)) return this.blankPacket(address);
      if (this.packets.size >= CAPACITY) this.remapped();
      this.reading = address | 0;
      this.line = NO_LINE;
      packet = readPacket(address, this.fetch);
      this.packets.set(address | 0, packet);
      this.decodings++;
    }
    this.recent[slotOf(address)] = packet;
    return packet;
  }

  private readonly fetch = (address: number): number => {
    const { bus } = this;
    const isNewLine = (address & ~31) !== this.line;
    if (isNewLine) this.place = this.open.get(address >>> RULE_BITS) ?? 0;
    const word =
      this.place === 0
        ? bus.fetch(address)
        : bus.arena.view.getInt32(this.place + (address & IN_BLOCK), true);
    if (isNewLine) this.beginLine(address);
    return word;
  };

  private beginLine(address: number): void {
    const { bus } = this;
    const global = bus.map.global(address);
    let page = this.pages.get(global >>> PAGE_BITS);
    if (!page) {
      page = { fetched: new Uint8Array(PAGE_SIZE >> FETCH_PACKET_BITS), addresses: new Set() };
      this.pages.set(global >>> PAGE_BITS, page);
      bus.flushPageTables();
    }
    page.fetched[(global & IN_PAGE) >> FETCH_PACKET_BITS] = 1;
    page.addresses.add(this.reading);
    this.line = address & ~31;
    if (this.place === 0)
      this.open.set(address >>> RULE_BITS, bus.placeOfCode(address - (address & IN_BLOCK)));
  }

  wants(page: number, kind: AccessKind): boolean {
    return kind === 'write' && this.pages.has(page);
  }

  observe(address: number, size: number): boolean {
    const page = this.pages.get(address >>> PAGE_BITS);
    if (!page) return false;
    const last = ((address & IN_PAGE) + size - 1) >> FETCH_PACKET_BITS;
    let line = (address & IN_PAGE) >> FETCH_PACKET_BITS;
    while (line <= last && !page.fetched[line]) line++;
    if (line > last) return false;
    for (const stale of page.addresses) {
      this.packets.delete(stale);
      this.recent[slotOf(stale)] = undefined;
    }
    this.pages.delete(address >>> PAGE_BITS);
    this.generation++;
    return true;
  }

  remapped(): void {
    this.recent.fill(undefined);
    this.packets.clear();
    this.pages.clear();
    this.open.clear();
    this.generation++;
  }
}

function slotOf(address: number): number {
  return (address >>> 1) & (RECENT - 1);
}
