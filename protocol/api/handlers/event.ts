/** Handlers for the methods that list findings and subscribe to events. */
import { FINDING_RULES } from '../../../core/findings/rule.js';
import { choose } from '../../names.js';
import type { Handlers } from '../handler.js';
import type { EVENT_METHODS } from '../methods/event.js';

export const EVENT_HANDLERS: Handlers<typeof EVENT_METHODS> = {
  'findings.list': ({ target }) => ({ findings: target.machine.findings.list() }),
  'findings.stopOn'(session, { verified = false, warnings = false, codes = [] }) {
    const chosen = codes.map((code) => choose('finding', code, [...FINDING_RULES.keys()]));
    session.stopsOn = (finding) =>
      (finding.verified ? verified : warnings) || chosen.includes(finding.code);
    return {};
  },

  'events.subscribe'({ subscription }, { events, lossless = subscription.lossless }) {
    subscription.lossless = lossless;
    subscription.add(events);
    return { events: subscription.events };
  },
  'events.unsubscribe'({ subscription }, { events }) {
    subscription.remove(events);
    return { events: subscription.events };
  },
};
