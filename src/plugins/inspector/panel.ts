import { JobBoard, type HubRouter } from '../../plugin-api.js';
import { count, element, span, type Child } from './dom.js';
import { createLogView } from './log-view.js';
import { referencesState, referencesView } from './references-view.js';
import { apisView, contextsView, describePool, describeRights, topicsView } from './registry-views.js';
import type { Traffic } from './traffic.js';

interface View {
  readonly title: string;
  readonly toolbar?: HTMLElement;
  state(): string;
  draw(): Child[];
}

/** The frame around the views: a heading that folds it, and a tab list that follows the usual keys. */
export function createPanel(router: HubRouter, traffic: Traffic): { element: HTMLElement; refresh(): void } {
  const contextsState = (): string => {
    const rights = Array.from(new Set(router.contexts.restricted.values()), ({ grants }) => describeRights(grants));
    return [...router.contexts.keys(), router.table.version, ...rights].join();
  };
  const log = createLogView(router, traffic, () => refresh());
  const views: View[] = [
    { title: 'Contexts', state: contextsState, draw: () => contextsView(router) },
    {
      title: 'APIs',
      state: () =>
        [
          router.table.version,
          router.table.apis.interfaces.size,
          ...[...router.pluginState(JobBoard).pools.keys()].map((api) => api + describePool(router, api).join()),
        ].join(),
      draw: () => apisView(router),
    },
    {
      title: 'Topics',
      state: () => `${router.table.version}:${router.retained.changes}`,
      draw: () => topicsView(router),
    },
    { title: 'References', state: () => referencesState(router), draw: () => referencesView(router) },
    { title: 'Log', ...log },
  ];
  const summary = span('summary');
  const failures = element('span', { class: 'failures', title: 'Show the failures' });
  const fold = element(
    'button',
    { type: 'button', class: 'fold', 'aria-expanded': 'true' },
    element('strong', {}, 'Inspector'),
    summary,
    failures,
  );
  const tabs = views.map(({ title }, index) =>
    element('button', { type: 'button', role: 'tab', id: `tab-${index}`, 'aria-controls': 'view' }, title),
  );
  const tabList = element('div', { role: 'tablist', 'aria-label': 'Views' }, ...tabs);
  const tools = element('div');
  const content = element('div', { id: 'view', role: 'tabpanel', tabindex: '0' });
  const body = element('div', { class: 'body' }, tabList, tools, content);
  const panel = element('section', { class: 'panel', 'aria-label': 'Mediator inspector' }, fold, body);
  let selected = 0;
  let drawn = '';

  function refresh(): void {
    summary.textContent = [
      count(router.contexts.size, 'context'),
      count(traffic.deliveries, 'delivery', 'deliveries'),
      `${router.pending.toLocaleString('en')} pending`,
    ].join(' · ');
    failures.textContent = traffic.failed > 0 ? `${traffic.failed.toLocaleString('en')} failed` : '';
    const view = views[selected]!;
    const state = `${selected}:${view.state()}`;
    if (body.hidden || state === drawn) return;
    drawn = state;
    content.replaceChildren(...view.draw());
  }

  function select(index: number): void {
    selected = index;
    tabs.forEach((tab, position) => {
      tab.setAttribute('aria-selected', String(position === index));
      tab.tabIndex = position === index ? 0 : -1;
    });
    content.setAttribute('aria-labelledby', `tab-${index}`);
    tools.replaceChildren(views[index]!.toolbar ?? '');
    refresh();
    content.scrollTop = 0;
  }

  function setOpen(isOpen: boolean): void {
    body.hidden = !isOpen;
    fold.setAttribute('aria-expanded', String(isOpen));
    refresh();
  }

  tabs.forEach((tab, index) => tab.addEventListener('click', () => select(index)));
  tabList.addEventListener('keydown', (event) => {
    const moves: Record<string, number> = { ArrowLeft: selected - 1, ArrowRight: selected + 1, Home: 0, End: -1 };
    const index = moves[event.key];
    if (index === undefined) return;
    event.preventDefault();
    select((index + tabs.length) % tabs.length);
    tabs[selected]!.focus();
  });
  fold.addEventListener('click', ({ target }) => {
    if (target !== failures) return setOpen(Boolean(body.hidden));
    // Whoever clicks on the number of failures wants their reasons, which folding would hide.
    log.showFailures();
    select(views.length - 1);
    setOpen(true);
  });
  body.addEventListener('keydown', (event) => {
    if (event.key !== 'Escape') return;
    // A search box would empty itself on this key, and with its focus gone would not say so.
    event.preventDefault();
    setOpen(false);
    fold.focus();
  });
  select(0);
  return { element: panel, refresh };
}
