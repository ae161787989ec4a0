// The views of what the hub knows: contexts by tab, APIs and topics.
import { JobBoard, type Grants, type HubRouter, type Service } from '../../plugin-api.js';
import { EntryKind } from '../../protocol/protocol.js';
import { Groups } from '../../support/groups.js';
import type { ContextInfo } from '../../types/results.js';
import { breakable, count, element, firstOf, note, span, type Child } from './dom.js';
import { preview } from './preview.js';

export const mostRows = 100;
export const mostChips = 12;

export function tabLabel(router: HubRouter, tab: string): string {
  if (tab === router.self.tab) return 'This tab';
  const name = router.contexts.get(tab)?.name;
  const short = tab.slice(0, 4);
  // The log remembers tabs that have gone.
  if (name === undefined) return `Tab ${short}`;
  // Most applications give all their hubs one name.
  const isShared = [...router.contexts.values()].some(
    (other) => other.kind === 'hub' && other.id !== tab && other.name === name,
  );
  return isShared ? `${name} (${short})` : name;
}

/** What a chip adds to the name of a context in another tab. */
function whereabouts(router: HubRouter, { kind, name, tab }: ContextInfo): string {
  if (tab === router.self.tab) return '';
  const label = tabLabel(router, tab);
  if (kind !== 'hub') return label;
  // A tab is named after its hub, so that hub's own chip needs only what tells it from others of the name.
  return label === name ? '' : `(${tab.slice(0, 4)})`;
}

export function contextChip(router: HubRouter, context: ContextInfo, ...details: string[]): HTMLElement {
  const chip = span(
    'chip',
    span('name', ...breakable(context.name)),
    ...[whereabouts(router, context), ...details].filter(Boolean).map((text) => span('detail', text)),
  );
  chip.dataset.kind = context.kind;
  return chip;
}

export function row(title: string, remarks: string[], ...content: Child[]): HTMLElement {
  const heading = element(
    'div',
    { class: 'heading' },
    element('code', {}, ...breakable(title)),
    ...remarks.map((text) => span('badge', text)),
  );
  return element('div', { class: 'row' }, heading, element('div', { class: 'chips' }, ...content));
}

export function section(title: string, rows: Child[], whenEmpty: string): Child[] {
  return [element('h3', {}, title), ...(rows.length > 0 ? rows : [note(whenEmpty)])];
}

/** One line for each verb that is allowed at all. */
export function describeRights(grants: Grants): string[] {
  const methodsOf = (apis: Grants['call']): string[] =>
    [...apis].flatMap(([api, methods]) =>
      Array.from(methods === '*' ? [methods] : methods, (name) => `${api}.${name}`),
    );
  const { publish, subscribe, request, respond } = grants;
  const lists = {
    call: methodsOf(grants.call),
    register: methodsOf(grants.register),
    publish,
    subscribe,
    request,
    respond,
    'read meta': [...grants.meta],
  };
  const lines = Object.entries(lists).flatMap(([verb, names]) =>
    names.length > 0 ? `${verb} ${names.join(', ')}` : [],
  );
  return grants.children ? [...lines, 'attach children'] : lines;
}

function rightsOf({ parent }: ContextInfo, grants: Grants): HTMLElement {
  const lines = describeRights(grants);
  const heading = lines.length === 0 ? 'has no rights' : parent ? "may, within its parent's rights," : 'may';
  return element('div', { class: 'chips rights' }, span('note', heading), ...lines.map((line) => span('badge', line)));
}

export function contextsView(router: HubRouter): Child[] {
  const tabs = new Groups<ContextInfo>();
  for (const context of router.contexts.values()) tabs.add(context.tab, context);
  const held = new Map<string, [registrations: number, subscriptions: number]>();
  for (const entry of router.table.entries.values()) {
    const { context } = entry;
    if (!held.has(context.id)) held.set(context.id, [0, 0]);
    if (entry.kind !== EntryKind.Subscriber) held.get(context.id)![0]++;
    else if (entry.answers === undefined) held.get(context.id)![1]++;
  }
  const { restricted } = router.contexts;

  const children = new Groups<ContextInfo>();
  for (const context of router.contexts.values()) if (context.parent) children.add(context.parent, context);
  let rows = 0;

  /** Rows are bounded over the whole tree, since a guest chooses its shape. */
  const list = (contexts: ContextInfo[]): HTMLElement => {
    const most = Math.max(0, Math.min(contexts.length, mostRows - rows));
    rows += most;
    return element('ul', {}, ...firstOf(contexts, contexts.length, most, node));
  };
  const node = (context: ContextInfo): HTMLElement => {
    const [registrations, subscriptions] = held.get(context.id) ?? [0, 0];
    const policy = restricted.get(context.id);
    const origin = context.origin === 'null' ? 'sandboxed (opaque origin)' : context.origin;
    const facts = [origin, `${count(registrations, 'registration')}, ${count(subscriptions, 'subscription')}`];
    const local = { ...context, tab: router.self.tab };
    // The heading of another tab is its hub's name already.
    const isNamedAbove = context.kind === 'hub' && context.tab !== router.self.tab;
    return element(
      'li',
      { class: context.kind === 'hub' ? 'hub' : 'spoke' },
      isNamedAbove ? contextChip(router, { ...local, name: 'hub' }) : contextChip(router, local, context.kind),
      policy ? span('badge', 'restricted') : '',
      span('note', facts.filter(Boolean).join(' · ')),
      policy ? rightsOf(context, policy.grants) : '',
      children.has(context.id) ? list([...children.of(context.id)]) : '',
    );
  };
  return firstOf(tabs, tabs.size, mostRows, ([tab, contexts]) => {
    rows = 0;
    const roots = [...contexts].filter(({ parent }) => !parent || !router.contexts.has(parent));
    return element('section', { class: 'tab' }, element('h3', {}, tabLabel(router, tab)), list(roots));
  });
}

export function describePool(router: HubRouter, api: string): string[] {
  const stats = router.pluginState(JobBoard).pools.get(api)?.stats();
  if (!stats) return [];
  const starting = stats.starting > 0 ? `, ${stats.starting} starting` : '';
  return [
    `pool: ${count(stats.members, 'member')}, ${stats.busy} busy, ${stats.queued.toLocaleString('en')} queued${starting}`,
  ];
}

export function apisView(router: HubRouter): Child[] {
  const { apis, responders } = router.table;
  const chip = ({ context, concurrency }: Service, ...details: string[]): HTMLElement =>
    contextChip(router, context, ...details, ...(concurrency < Infinity ? [`(${concurrency} at a time)`] : []));
  const names = new Set([
    ...apis.implementations.keys(),
    ...apis.interfaces.keys(),
    ...router.pluginState(JobBoard).pools.keys(),
  ]);
  const apiRows = firstOf(names, names.size, mostRows, (name) => {
    const entries = apis.implementations.of(name);
    const required = apis.interfaces.get(name);
    const chips = firstOf(entries, entries.size, mostChips, (entry) =>
      chip(entry, [...entry.methods].slice(0, mostChips).join(', ')),
    );
    return row(
      name,
      [...(required ? [`interface: ${[...required].join(', ')}`] : []), ...describePool(router, name)],
      ...(chips.length > 0 ? chips : [span('note', 'No implementations')]),
    );
  });
  const requestRows = firstOf(responders, responders.size, mostRows, ([topic, entries]) =>
    row(topic, [], ...firstOf(entries, entries.size, mostChips, (entry) => chip(entry))),
  );
  return [
    ...section('APIs', apiRows, 'Nothing is registered.'),
    ...section('Responders', requestRows, 'Nobody responds to requests.'),
  ];
}

export function topicsView(router: HubRouter): Child[] {
  const { literal, wildcard } = router.table.topics;
  const subscriptionRows = [literal, wildcard].flatMap((groups) =>
    firstOf(groups, groups.size, mostRows, ([pattern, entries]) =>
      row(pattern, [], ...firstOf(entries, entries.size, mostChips, ({ context }) => contextChip(router, context))),
    ),
  );
  const { messages } = router.retained;
  const retainedRows = firstOf(messages, messages.size, mostRows, ([topic, { route, publisher, args, table }]) =>
    row(
      topic,
      route.scope ? [route.scope] : [],
      contextChip(router, publisher),
      element(
        'code',
        { class: 'value' },
        // The hub keeps encoded values unopened, so only their codecs can be shown.
        table
          ? `encoded by ${[...new Set(table.codecs)].slice(0, 5).join(', ')}`
          : args
              .slice(0, 5)
              .map((value) => preview(value))
              .join(', '),
      ),
    ),
  );
  return [
    ...section('Subscriptions', subscriptionRows, 'Nobody subscribes.'),
    ...section('Retained', retainedRows, 'No message is retained.'),
  ];
}
