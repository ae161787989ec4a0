import { createHub, type Hub, type Schema } from 'overlord-mediator';
import { mountInspector } from 'overlord-mediator/inspector';
import { byId, make } from './dom.js';

const pages = {
  '/': 'Search',
  '/pool.html': 'Worker pool',
  '/shell.html': 'Micro-frontends',
  '/tabs.html': 'Tabs',
  '/notes.html': 'SQLite',
};

/** What every page starts with: the navigation, a hub, and the inspector on it. */
export function startPage<S extends Schema>(name: string): Hub<S> {
  const links = Object.entries(pages).map(([href, title]) => {
    const link = Object.assign(make('a', '', title), { href });
    if (href === location.pathname.replace('index.html', '')) link.setAttribute('aria-current', 'page');
    return link;
  });
  document.body.prepend(make('header', '', make('strong', '', 'overlord-mediator'), make('nav', '', ...links)));
  const hub = createHub<S>({ name });
  mountInspector(hub, byId('inspector'));
  return hub;
}
