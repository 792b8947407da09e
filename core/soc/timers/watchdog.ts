/** The watchdog's sequence of keys. Its counting is the timer's. */

const FIRST_KEY = 0xa5c6;
const SECOND_KEY = 0xda7e;

/** `service` waits for the second key. `bad-key` lasts until the end of the cycle. */
export type Watchdog = 'disabled' | 'pre-active' | 'active' | 'service' | 'bad-key' | 'timed-out';

/** The state after a write to WDTCR. */
export function afterKey(state: Watchdog, key: number, enable: boolean): Watchdog {
  switch (state) {
    case 'disabled':
      return enable && key === FIRST_KEY ? 'pre-active' : state;
    case 'pre-active':
      return key === SECOND_KEY ? 'active' : state;
    case 'active':
    case 'service':
      return key === FIRST_KEY ? 'service' : key === SECOND_KEY ? 'active' : 'bad-key';
    default:
      return state;
  }
}
