/** Declares the methods that list findings and subscribe to events. */
import { EVENTS, type EventName } from '../events.js';
import { method, NOTHING } from '../method.js';
import { about, finding, Flag, list, Name, object, oneOf, optional } from '../schemas.js';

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
  'findings.stopOn': method(
    'Has new findings stop the device, as `--strict` does, for as long as this connection lasts. It replaces the last such call.',
    {
      verified: optional(about(Flag, 'Those that `--strict` stops at.')),
      warnings: optional(about(Flag, 'Those that only warn.')),
      codes: optional(about(list(Name, { title: 'a list of names' }), 'Those with these codes.')),
    },
    NOTHING,
    { needsSocket: true },
  ),

  'events.subscribe': method(
    'Adds to the events that this WebSocket gets.',
    {
      events: optional(about(EventNames, 'All of them if left out.')),
      lossless: optional(
        about(
          Flag,
          'True has the device wait while this client lags, so that no event is dropped.',
        ),
      ),
    },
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
