// Which entries a call is for, and which one of them gets a call that goes to one.
import { EntryKind, Purpose } from '../wire/protocol.js';
import type { Call } from './call.js';
import type { Entry } from './entry.js';

let lastTurn = 0;

export function isAddressed({ route, caller }: Call, entry: Entry): boolean {
  const { to, scope, method, purpose } = route;
  const { context } = entry;
  if (entry.kind === EntryKind.Implementation && !entry.methods.has(method)) return false;
  if (to && !to.includes(context.name) && !to.includes(context.id)) return false;
  if (scope && (context.tab === caller.tab) !== (scope === 'this-tab')) return false;
  // One request's timeout is not the answer to another.
  return purpose !== Purpose.Notice || entry.answers === undefined;
}

/** The nearest place that has receivers decides; there, the least busy with a free slot, in turn among equals. */
export function chooseOne({ caller }: Call, entries: readonly Entry[]): Entry | undefined {
  let nearest = Infinity;
  let chosen: Entry | undefined;
  for (const entry of entries) {
    const { id, tab } = entry.context;
    const distance = id === caller.id ? 0 : tab === caller.tab ? 1 : 2;
    if (distance > nearest) continue;
    if (distance < nearest) chosen = undefined;
    nearest = distance;
    if (entry.slots >= entry.concurrency) continue;
    if (!chosen || (busyness(entry) - busyness(chosen) || entry.turn - chosen.turn) < 0) chosen = entry;
  }
  if (chosen) chosen.turn = ++lastTurn;
  return chosen;
}

function busyness({ load, slots }: Entry): number {
  return Math.max(load, slots);
}
