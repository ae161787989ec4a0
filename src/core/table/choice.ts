// Which entries a call is for, and which one of them gets a call that goes to one.
import { EntryKind, type Route } from '../../protocol/protocol.js';
import { nextNumber } from '../../support/order.js';
import type { ContextInfo } from '../../types/results.js';
import type { Service, TableEntry } from './entry.js';

export function isAddressed({ to, scope, method }: Route, caller: ContextInfo, entry: TableEntry): boolean {
  const { context } = entry;
  if (to && !to.includes(context.name) && !to.includes(context.id)) return false;
  if (scope && (context.tab === caller.tab) !== (scope === 'this-tab')) return false;
  return entry.kind !== EntryKind.Implementation || entry.methods.has(method);
}

/** The caller's own context, else its tab, else other tabs. */
export function nearest(caller: ContextInfo, services: TableEntry[]): TableEntry[] {
  const distanceTo = ({ context }: TableEntry): number =>
    context.id === caller.id ? 0 : context.tab === caller.tab ? 1 : 2;
  const least = services.reduce((distance, service) => Math.min(distance, distanceTo(service)), 2);
  return services.filter((service) => distanceTo(service) === least);
}

/** The least busy that has a free slot, in turn among equals. */
export function chooseOne(services: readonly Service[]): Service | undefined {
  let chosen: Service | undefined;
  for (const service of services) {
    if (service.slots >= service.concurrency) continue;
    if (!chosen || (busyness(service) - busyness(chosen) || service.turn - chosen.turn) < 0) chosen = service;
  }
  if (chosen) chosen.turn = nextNumber();
  return chosen;
}

function busyness({ load, slots }: Service): number {
  return Math.max(load, slots);
}
