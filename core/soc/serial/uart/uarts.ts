/** The UARTs that a member of the family has, and the bytes that the outside sends them. */
import type { Chip } from '../../../chip/chip.js';
import { UserError } from '../../../util/errors.js';
import * as shape from '../../../util/shape.js';
import { MAX_QUEUED_INPUT } from './receiver.js';
import { Uart } from './uart.js';

declare module '../../../chip/inputs.js' {
  interface InputKinds {
    uart: { uart: number; bytes: Uint8Array };
  }
}

export class Uarts {
  /** UART0 is the console. Some members of the family have no other. */
  readonly all: Uart[];

  constructor(private readonly chip: Chip) {
    this.all = ([0, 1] as const)
      .filter((number) => !chip.variant.lacks.includes(`UART${number}`))
      .map((number) => new Uart(chip, number));
    chip.inputs.define('uart', {
      saved: { uart: shape.upTo(1), bytes: shape.bytes(MAX_QUEUED_INPUT) },
      prepare: ({ uart, bytes }) => this.prepareInput(uart, bytes),
    });
    chip.addActivity(() => this.all.some(({ transmitter }) => transmitter.busy));
  }

  /** Lets every UART finish sending, as it would while a program that has ended spins. */
  drain(): void {
    for (const { transmitter } of this.all) transmitter.drain();
  }

  private prepareInput(uart: number, bytes: Uint8Array): () => void {
    if (!(uart in this.all))
      throw new UserError('bad-value', `the ${this.chip.variant.name} has no UART${uart}`);
    const { receiver } = this.all[uart];
    if (receiver.queued + bytes.length > MAX_QUEUED_INPUT) {
      throw new UserError(
        'limit',
        `at most ${MAX_QUEUED_INPUT} bytes may wait for UART${uart}, and ${receiver.queued} are waiting: let the program read them`,
      );
    }
    return () => receiver.enqueue(bytes);
  }
}
