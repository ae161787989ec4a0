import { checkOpen, hubRegistrarOf, startPlugin } from '../../plugin-api.js';
import { check } from '../../support/arguments.js';
import { isFunction, isObject } from '../../support/values.js';
import type { Handle, Hub } from '../../types/mediator.js';
import type { PageElement } from '../../types/platform.js';
import { createPanel } from './panel.js';
import { record } from './recording.js';
import { styles } from './styles.js';
import { Traffic } from './traffic.js';

/** The panel is drawn on a clock, never for an event, so a burst of calls costs it one redraw. */
const refreshInterval = 200;

/** The page's `color-scheme` decides if it names just one, and the user's preference otherwise. */
function isDark(host: Element): boolean {
  const { colorScheme } = getComputedStyle(host);
  const isDecided = colorScheme.includes('dark') !== colorScheme.includes('light');
  return isDecided ? colorScheme.includes('dark') : matchMedia('(prefers-color-scheme: dark)').matches;
}

/** A live panel: contexts, APIs, topics, references and traffic. Default container: a corner of the page. */
export function mountInspector(hub: Hub<any>, container?: PageElement): Handle {
  const { router } = hubRegistrarOf(hub, 'mountInspector');
  checkOpen(router, 'mountInspector');
  check(typeof document !== 'undefined', 'The context of mountInspector', 'a page', 'a worker or server');
  check(
    // oxlint-disable-next-line typescript/unbound-method -- it is only looked at
    container === undefined || (isObject(container) && isFunction(container.append)),
    'container',
    'an element',
    container,
  );

  const host = document.createElement('overlord-inspector');
  host.toggleAttribute('floating', !container);
  const root = host.attachShadow({ mode: 'open' });
  // A constructed sheet needs no exception in a Content-Security-Policy.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(styles);
  root.adoptedStyleSheets = [sheet];

  const traffic = new Traffic();
  const recorders = record(router, traffic);
  const panel = createPanel(router, traffic);
  root.append(panel.element);
  (container ?? document.body ?? document.documentElement).append(host);
  const followScheme = (): boolean => panel.element.classList.toggle('dark', isDark(host));
  followScheme();
  const timer = setInterval(() => {
    if (document.hidden) return;
    followScheme();
    panel.refresh();
  }, refreshInterval);

  return startPlugin(router, undefined, {
    stop() {
      clearInterval(timer);
      for (const stop of recorders) stop();
      host.remove();
    },
  });
}
