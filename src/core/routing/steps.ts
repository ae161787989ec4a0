// Handing a call to the receivers that have been found for it.
import { EntryKind, Verb } from '../../protocol/protocol.js';
import { isTopic } from '../../protocol/route.js';
import type { Call } from '../calls/call.js';
import type { Step } from '../calls/delivery.js';
import { LocalDelivery } from '../calls/local-delivery.js';
import { Notification } from '../calls/notification.js';
import type { Peer } from '../peers/peer.js';
import { RemoteNotification } from '../peers/send-call.js';
import type { Entry, Service, Subscription } from '../table/entry.js';
import { RetainedHistory } from '../table/retained-history.js';

function createStep(call: Call, entry: Entry): Step {
  if (call.route.verb === Verb.Emit || call.runtime.isBystander?.(call, entry)) {
    return entry.link ? new RemoteNotification(call, entry) : new Notification(call, entry);
  }
  return entry.link ? (entry.link as Peer).createDelivery(call, entry) : new LocalDelivery(call, entry);
}

/** An earlier receiver of the same call may have disposed or narrowed the entry, or sent it something newer. */
function isWanted({ runtime, route, order, target }: Call, entry: Entry, tableVersion: number): boolean {
  // A call that has waited for one implementation may find that it has lost the right to the method.
  if (target && entry.link && entry.kind === EntryKind.Implementation)
    return runtime.table.fits(entry as Service, route);
  if (entry.removed || entry.kind !== EntryKind.Subscriber) return !entry.removed;
  const subscription = entry as Subscription;
  if (runtime.table.version !== tableVersion && !runtime.table.fits(subscription, route)) return false;
  if (route.stamp) subscription.history ??= new RetainedHistory();
  return subscription.history?.admit(route, order) ?? true;
}

/** Returns what fails the call as a whole, if anything. */
function startStep(call: Call, step: Step, tableVersion: number): unknown {
  const { entry } = step;
  try {
    if (isWanted(call, entry, tableVersion)) step.start();
    else step.skip?.();
  } catch (error) {
    if (!call.runtime.isBystander?.(call, entry) || (entry as Subscription).answers) return error;
    call.runtime.events.report(error);
  }
  return undefined;
}

/** Returns what fails the call as a whole, which may be known beforehand. */
export function startSteps(call: Call, receivers: readonly Entry[], failure?: unknown): unknown {
  const { version } = call.runtime.table;
  if (receivers.length === 1 && !failure) return startStep(call, createStep(call, receivers[0]!), version);
  // All exist before the first starts, so that an answer given at once does not pass for the last.
  const steps = receivers.map((entry) => createStep(call, entry));
  const start = (step: Step): void => {
    // Subscribers get a topic's message whatever becomes of it elsewhere.
    if (failure && !isTopic(call.route)) return;
    const error = startStep(call, step, version);
    failure ??= error;
  };
  // Remote receivers go first, since a local one could change the arguments before they are cloned.
  for (const step of steps) if (step.entry.link) start(step);
  for (const step of steps) if (!step.entry.link) start(step);
  return failure;
}

/** Hands the call to these receivers, or fails it as a whole. */
export function startDeliveries(call: Call, receivers: readonly Entry[], knownFailure?: unknown): undefined {
  const failure = startSteps(call, receivers, knownFailure);
  if (failure) call.fail(failure);
  else call.handedOut();
}
