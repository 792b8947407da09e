/** The interface through which a program reaches the host's files, console and clock. */

/** Files as a program's C library sees them. Descriptors are the program's; -1 means failure. */
export interface HostFiles {
  /** `flags` are those of the target's `open`. */
  open(descriptor: number, path: string, flags: number): number;
  close(descriptor: number): number;
  read(descriptor: number, count: number): Uint8Array | undefined;
  write(descriptor: number, bytes: Uint8Array): number;
  seek(descriptor: number, offset: number, origin: number): number;
  unlink(path: string): number;
  rename(from: string, to: string): number;
  closeAll(): void;
}

/** Thrown by `HostFiles` for a request that is against the rules, as opposed to one that fails. */
export class Refusal extends Error {}

/** What the outside world offers a program. */
export interface Host {
  files?: HostFiles;
  /** Reads console input. Returns no bytes at its end, and undefined if the program has to wait. */
  readConsole?(count: number): Uint8Array | undefined;
  /** Seconds since 1970. */
  time?(): number;
}

export type OutputStream = 'stdout' | 'stderr' | 'uart0' | 'uart1';

/** The console shows host I/O and UART0. */
export function isConsole(stream: OutputStream): boolean {
  return stream !== 'uart1';
}
