// Handing a call to the receivers that have been found for it.
import type { Call } from '../calls/call.js';
import type { Step } from '../calls/delivery.js';
import { LocalDelivery } from '../calls/local-delivery.js';
import { Notification } from '../calls/notification.js';
import { RemoteDelivery } from '../peers/remote-delivery.js';
import { RemoteNotification } from '../peers/send-call.js';
import { Subscription, type Entry } from '../table/entry.js';
import { Hearing } from '../table/hearing.js';
import { Verb } from '../wire/protocol.js';
import { isTopic } from '../wire/route.js';

/** Its subscriber has no say in the message: nobody waits for it, and its failure is not the sender's. */
function isBystander({ route }: Call, entry: Entry): boolean {
  return entry instanceof Subscription && !entry.responds(route.name);
}

export function createStep(call: Call, entry: Entry): Step {
  if (call.route.verb === Verb.Emit || isBystander(call, entry)) {
    return entry.link ? new RemoteNotification(call, entry) : new Notification(call, entry);
  }
  return entry.link ? new RemoteDelivery(call, entry) : new LocalDelivery(call, entry);
}

/** An earlier receiver of the same call may have disposed or narrowed the entry, or sent it something newer. */
function isWanted({ home, route, order }: Call, entry: Entry, tableVersion: number): boolean {
  if (!(entry instanceof Subscription)) return !entry.removed;
  if (entry.removed || (home.table.version !== tableVersion && !home.table.fits(entry, route))) return false;
  if (route.stamp) entry.hearing ??= new Hearing();
  return entry.hearing?.takes(route, order) ?? true;
}

/** Returns the failure of the call as a whole, if there is one. */
export function startSteps(call: Call, steps: readonly Step[], failure?: unknown): unknown {
  const { home, route } = call;
  const { version } = home.table;
  // Other contexts first: a receiver here could change the arguments before they are cloned.
  for (const step of steps) {
    const { entry } = step;
    // Subscribers get a topic's message whatever becomes of it elsewhere.
    if (!entry.link || (failure && !isTopic(route))) continue;
    try {
      if (isWanted(call, entry, version)) step.start();
      else step.skip?.();
    } catch (error) {
      if (isBystander(call, entry) && (entry as Subscription).answers === undefined) home.events.report(error);
      else failure ??= error;
    }
  }
  if (failure && !isTopic(route)) return failure;
  for (const step of steps) {
    if (step.entry.link) continue;
    if (isWanted(call, step.entry, version)) step.start();
    else step.skip?.();
  }
  return failure;
}
