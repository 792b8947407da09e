/** Remembers the loads and stores that have reached a peripheral, which translated code must do through the bus. */
export class PortAccesses {
  /** Grows whenever an instruction is added. */
  epoch = 0;
  private readonly addresses = new Set<number>();
  private last = 0;

  note(address: number): void {
    if (address === this.last || this.has((this.last = address))) return;
    this.addresses.add(address | 0);
    this.epoch++;
  }

  has(address: number): boolean {
    return this.addresses.has(address | 0);
  }
}
