import { createMediator } from '../core/mediator/mediator.js';
import { checkOptions } from '../support/arguments.js';
import type { Handle, Hub } from '../types/mediator.js';
import type { AttachOptions, HubOptions, Permissions } from '../types/options.js';
import type { Schema, Untyped } from '../types/schema.js';
import { attach, setAllow } from './attach.js';
import { HubRegistrar } from './hub-registrar.js';
import { HubRouter } from './hub-router.js';

/** Creates the hub: one per page, usually on the main thread. */
export function createHub<S extends Schema = Untyped>(options: HubOptions = {}): Hub<S> {
  checkOptions(options);
  const router = new HubRouter(options);
  const registrar = new HubRegistrar(router);

  let attachments = 0;
  const hub = Object.assign(createMediator(router, registrar, ['error', 'join', 'leave', 'trace', 'undelivered']), {
    attach: (target: unknown, attachOptions?: AttachOptions) =>
      attach(registrar, target, attachOptions, { number: ++attachments }),
    setAllow: (attachment: Handle, allow: Permissions) => setAllow(router, attachment, allow),
    contexts: () => [...router.contexts.values()],
  });

  return hub as unknown as Hub<S>;
}
