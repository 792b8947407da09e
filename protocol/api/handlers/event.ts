/** Handlers for the methods that list findings and subscribe to events. */
import type { Handlers } from '../handler.js';
import type { EVENT_METHODS } from '../methods/event.js';

export const EVENT_HANDLERS: Handlers<typeof EVENT_METHODS> = {
  'findings.list': ({ target }) => ({ findings: target.machine.findings.list() }),

  'events.subscribe'({ subscription }, { events }) {
    subscription.add(events);
    return { events: subscription.events };
  },
  'events.unsubscribe'({ subscription }, { events }) {
    subscription.remove(events);
    return { events: subscription.events };
  },
};
