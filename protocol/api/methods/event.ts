/** Declares the methods that list findings and subscribe to events. */
import { EVENTS, type EventName } from '../events.js';
import { method } from '../method.js';
import { about, finding, list, object, oneOf, optional } from '../schemas.js';

const EventNames = list(oneOf(...(Object.keys(EVENTS) as [EventName])), {
  title: `a list of ${Object.keys(EVENTS).join(', ')}`,
});
const Subscribed = object({ events: about(EventNames, 'All that the connection now gets.') });

export const EVENT_METHODS = {
  'findings.list': method(
    'Lists the hardware rules broken since the program was loaded.',
    {},
    object({ findings: about(list(object(finding)), 'Oldest first.') }),
  ),

  'events.subscribe': method(
    'Adds to the events that this WebSocket gets.',
    { events: optional(about(EventNames, 'All of them if left out.')) },
    Subscribed,
    { needsSocket: true },
  ),
  'events.unsubscribe': method(
    'Takes from the events that this WebSocket gets.',
    { events: optional(about(EventNames, 'All of them if left out.')) },
    Subscribed,
    { needsSocket: true },
  ),
};
