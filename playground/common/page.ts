import { createHub, type Hub, type HubOptions, type Schema } from 'overlord-mediator';
import { mountInspector } from 'overlord-mediator/inspector';
import { byId, make } from './dom.js';

const pages = {
  '/': 'Search',
  '/pool.html': 'Worker pool',
  '/shell.html': 'Micro-frontends',
  '/editor.html': 'Plug-ins',
  '/outbox.html': 'Service worker',
  '/tabs.html': 'Tabs',
  '/notes.html': 'SQLite',
};

export function showNavigation(): void {
  const links = Object.entries(pages).map(([href, title]) => {
    const link = Object.assign(make('a', '', title), { href });
    if (href === location.pathname.replace('index.html', '')) link.setAttribute('aria-current', 'page');
    return link;
  });
  document.body.prepend(make('header', '', make('strong', '', 'overlord-mediator'), make('nav', '', ...links)));
}

/** What a page with a hub starts with: the navigation, the hub, and the inspector on it. */
export function startPage<S extends Schema>(name: string, options?: HubOptions): Hub<S> {
  showNavigation();
  const hub = createHub<S>({ ...options, name });
  mountInspector(hub, byId('inspector'));
  return hub;
}
