/** The ways in which an AIS boot can fail. */

/** The values of BOOTCMPLT.ERR. */
export const BOOT_ERRORS = {
  'unknown command': 1,
  'bad magic': 2,
  'bad CRC': 4,
  'bad address size': 5,
  'bad function pointer': 0xc,
  'configuration function failed': 0xe,
} as const;

/** The boot cannot go on. Without `error`, silicon would have gone on and crashed. */
export class BootFailure extends Error {
  constructor(
    readonly error: keyof typeof BOOT_ERRORS | undefined,
    message: string,
  ) {
    super(message);
  }
}
