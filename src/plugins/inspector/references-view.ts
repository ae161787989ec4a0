// The references that this hub owns, holds or relays.
import { ImportedReference, ReferenceLedger, type HubRouter } from '../../plugin-api.js';
import { getOrMake } from '../../support/values.js';
import type { ContextInfo } from '../../types/results.js';
import { count, firstOf, span, type Child } from './dom.js';
import { contextChip, mostChips, mostRows, row, section } from './registry-views.js';

/** References that are alike in all that is shown. A leak is a group that keeps growing. */
interface Group {
  /** The call by which they first left their owner. */
  readonly call: string;
  readonly methods: readonly string[] | undefined;
  readonly owner: ContextInfo;
  readonly holders: ContextInfo[];
  size: number;
}

function groupReferences(router: HubRouter): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const reference of router.pluginState(ReferenceLedger).references()) {
    const { name, method, methods, owner = router.self } = reference.shape;
    const holders = Array.from(reference.exports, ({ holder }) => holder);
    if (reference instanceof ImportedReference && reference.isHeld) holders.unshift(router.self);
    const call = method ? `${name}.${method}` : name;
    const key = JSON.stringify([call, methods?.slice(0, mostChips), owner.id, holders.map(({ id }) => id)]);
    getOrMake(groups, key, () => ({ call, methods, owner, holders, size: 0 })).size++;
  }
  return groups;
}

export function referencesState(router: HubRouter): string {
  return Array.from(groupReferences(router), ([key, { size }]) => key + size).join();
}

export function referencesView(router: HubRouter): Child[] {
  const groups = [...groupReferences(router).values()].toSorted((a, b) => b.size - a.size);
  const rows = firstOf(groups, groups.length, mostRows, ({ call, methods, owner, holders, size }) =>
    row(
      call,
      methods
        ? [count(size, 'object'), methods.slice(0, mostChips).join(', ') || 'no methods']
        : [count(size, 'function')],
      span('note', 'owned by'),
      contextChip(router, owner),
      span('note', holders.length > 0 ? 'held by' : 'in a call or a stream that is under way'),
      ...firstOf(holders, holders.length, mostChips, (holder) => contextChip(router, holder)),
    ),
  );
  return section('By the call that made them', rows, 'No reference is held.');
}
