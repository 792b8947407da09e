/** An API client of a device in this same process, with no socket in between. */
import { Emitter } from '../../core/util/emitter.js';
import type { Client } from '../../protocol/api/client.js';
import type { Notifications } from '../../protocol/api/events.js';
import type { DeviceMethod } from '../../protocol/api/methods.js';
import type { DeviceLink, Notify } from '../../protocol/api/service.js';

export function linkClient(open: (notify: Notify) => DeviceLink): Pick<Client, 'call' | 'on'> {
  const events = new Emitter<Notifications>();
  const link = open(async (messages) => {
    for (const message of messages) {
      const { method, params } = JSON.parse(message) as {
        method: keyof Notifications;
        params: never;
      };
      events.emit(method, params);
    }
  });
  return {
    call: async (method, ...[params = {}]) =>
      JSON.parse(await link.call(method as DeviceMethod, params)) as never,
    on: (name, listener) => events.on(name, listener),
  };
}
