import { checkOpen, hubRegistrarOf } from '../../plugin-api.js';
import { checkFunction, checkName, checkOptions, readDuration, readSignal } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { createHandle } from '../../support/handle.js';
import type { Hub } from '../../types/mediator.js';
import type { Schema, Untyped } from '../../types/schema.js';
import type { Tabs, TabsOptions } from '../../types/tabs.js';
import { customBus, nativeBus } from './membership/bus.js';
import { Share } from './share.js';
import { SharedRetained } from './shared-retained.js';
import { TabGroup } from './tab-group.js';

/** Joins this hub to the hubs of other same-origin tabs, over BroadcastChannel. */
export function joinTabs<S extends Schema = Untyped>(hub: Hub<S>, options: TabsOptions<NoInfer<S>>): Tabs {
  const { router } = hubRegistrarOf(hub, 'joinTabs');
  checkOpen(router, 'joinTabs');
  checkOptions(options, 'The options of joinTabs');
  const { channel = 'overlord', openChannel } = options;
  checkName(channel, 'channel');
  if (openChannel !== undefined) checkFunction(openChannel, 'openChannel');
  const share = new Share(options.share);
  // Over two channels, the same two tabs would deliver everything twice.
  if ([...router.observers].some((observer) => observer instanceof SharedRetained))
    throw failure('INVALID_ARGUMENT', 'joinTabs: this hub has joined already; dispose that handle first');
  const bus = openChannel ? customBus(channel, openChannel) : nativeBus(channel);
  const group = new TabGroup(router, share, bus);

  const checkUse = (verb: string, role: unknown, callback: unknown): void => {
    if (group.isDisposed) throw failure('CLOSED', `${verb}: this hub has left the tabs`);
    checkName(role, 'A role');
    checkFunction(callback, `The second argument of ${verb}`);
  };
  return {
    ...createHandle(group.dispose, group.ready.promise),
    lead(role, work, leadOptions = {}) {
      checkUse('lead', role, work);
      checkOptions(leadOptions, 'The options of lead');
      const handoverTimeout = readDuration(leadOptions.handoverTimeout, 'handoverTimeout', 0);
      return group.roles.lead(role, work, handoverTimeout, readSignal(leadOptions.signal));
    },
    watchLeader(role, listener) {
      checkUse('watchLeader', role, listener);
      return group.roles.watch(role, listener);
    },
  };
}
