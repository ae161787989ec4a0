export const pageTitles = {
  index: 'Search',
  pool: 'Worker pool',
  shell: 'Micro-frontends',
  editor: 'Plug-ins',
  outbox: 'Service worker',
  tabs: 'Tabs',
  notes: 'SQLite',
};

/** A Vite plug-in that fills each page's empty header. A script would come later, and push the page's controls down. */
export function navigation() {
  return {
    name: 'navigation',
    transformIndexHtml(html, { path }) {
      const links = Object.entries(pageTitles).map(([page, title]) => {
        const current = path === `/${page}.html` ? ' aria-current="page"' : '';
        return `<a href="${page === 'index' ? '/' : `/${page}.html`}"${current}>${title}</a>`;
      });
      const header = `<header><strong>overlord-mediator</strong><nav>${links.join('')}</nav></header>`;
      return html.replace('<header></header>', header);
    },
  };
}
