import { flushAll } from '../../protocol/outbox.js';
import { EntryKind } from '../../protocol/protocol.js';
import { check, checkFunction } from '../../support/arguments.js';
import { createHandle, disposable } from '../../support/handle.js';
import type { Handle } from '../../types/mediator.js';
import type { Middleware } from '../../types/middleware.js';
import type { WaitOptions } from '../../types/options.js';
import { ReferenceLedger } from '../references/link-references.js';
import type { Router } from '../routing/router.js';
import { apiVerbs, type ApiVerbs } from './apis.js';
import { checkOpen } from './entries.js';
import { setInternals } from './internals.js';
import type { Registrar } from './registrar.js';
import { topicVerbs } from './topics.js';
import { use } from './use.js';
import { waitFor } from './wait-for.js';

/** The verbs that hub and spoke share, without their schema's types. None depends on `this`. */
export function createMediator(router: Router, registrar: Registrar, events: readonly string[]): ApiVerbs {
  const mediator = {};
  setInternals(mediator, { router, registrar });
  const close = (): void => router.close();
  return Object.assign(mediator, {
    id: router.self.id,
    ...apiVerbs(router, registrar),
    ...topicVerbs(router, registrar, mediator),
    waitFor: (name: string, options?: WaitOptions) => waitFor(router, registrar, name, options),
    use: (middleware: Middleware) => use(router, middleware),
    flush: () => flushAll(),
    on(event: string, listener: unknown): Handle {
      checkOpen(router, 'on');
      check(events.includes(event), 'The event', `one of ${events.join(', ')}`, event);
      checkFunction(listener, 'A listener');
      return createHandle(router.events.on(event, listener));
    },
    stats() {
      const stats = { pending: router.pending, registrations: 0, subscriptions: 0 };
      for (const entry of router.table.entries.values()) {
        if (entry.link) continue;
        if (entry.kind !== EntryKind.Subscriber) stats.registrations++;
        else if (entry.answers === undefined) stats.subscriptions++;
      }
      const references = router.pluginState(ReferenceLedger).references().size;
      return references > 0 ? { ...stats, references } : stats;
    },
    close,
    ...disposable(close),
  });
}
