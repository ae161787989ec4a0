// What pools, tabs and the inspector know of each other. No bundle without one of them holds this.
import type { Call } from '../core/calls/call.js';
import type { QueuedCall } from '../core/routing/queued-call.js';
import type { Lane } from '../core/scheduler/lane.js';
import { Verb } from '../protocol/protocol.js';
import type { Pool } from '../types/pool.js';
import type { HubRouter } from './hub-router.js';

/** A hub's event: other tabs have more or fewer jobs for it, or it has joined or left them. */
export const demandEvent = 'demand';

/** A hub's one instance is found by `pluginState`. */
export class JobBoard {
  /** The live pools, by API. */
  readonly pools = new Map<string, Pick<Pool, 'stats'>>();
  /** For each other tab: how many of its jobs wait, by API. */
  readonly demands = new Set<ReadonlyMap<string, number>>();
}

/** How many `one` calls of an API wait at this hub. `counts` is asked once for all that have the same receivers. */
export function countJobs(
  router: HubRouter,
  api: string,
  counts: (job: Call, lane: Lane) => boolean = () => true,
): number {
  let count = 0;
  for (const lane of router.scheduler.queues.get(api)?.lanes.values() ?? []) {
    const { call } = lane.tickets.first() as QueuedCall;
    if (call.route.verb === Verb.One && counts(call, lane)) count += lane.tickets.size;
  }
  return count;
}
