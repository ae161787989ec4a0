// The order of a topic's retained messages. Any two hubs order two messages alike, so they converge whatever they hear first.
import { identityOf } from '../core/table/retained-history.js';
import type { Route } from '../protocol/protocol.js';

/** The route of a retained message, once a hub has dated it. */
export type Version = Route & { readonly stamp: string; readonly time: number };

export function isNewer(version: Version, than: Version | undefined): boolean {
  return !than || version.time > than.time || (version.time === than.time && version.stamp > than.stamp);
}

/**
 * Dates a message by the wall clock, but after the topic's previous one. Those of one millisecond are counted in front
 * of their stamps: counting in `time` would put a burst ahead of the clock, and so ahead of what other tabs do later.
 */
export function dated(route: Route, previous: Version | undefined): Version {
  const stamp = identityOf(route.stamp!);
  const time = Date.now();
  if (!previous || previous.time < time) return { ...route, stamp, time };
  // The tilde sorts after every digit of a stamp that has no count.
  const count = Number(/^~(\d{10})/.exec(previous.stamp)?.[1] ?? 0) + 1;
  return { ...route, stamp: `~${String(count).padStart(10, '0')}${stamp}`, time: previous.time };
}
