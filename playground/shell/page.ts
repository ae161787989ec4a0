import { currentCall } from 'overlord-mediator';
import { byId } from '../common/dom.js';
import { startPage } from '../common/page.js';
import { applyTheme, type App } from './schema.js';

const hub = startPage<App>('shell');
const items: string[] = [];
let theme: 'light' | 'dark' = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';

hub.register('cart', {
  add(item) {
    // A permission says who may call. What they pass is still theirs, and needs checking.
    if (typeof item !== 'string') throw new TypeError('An item is a string');
    items.push(`${item.slice(0, 40)} (from ${currentCall().caller.name})`);
    hub.emit('cart:changed', items);
    return items.length;
  },
  checkout() {
    const receipt = `Ordered ${items.splice(0).length} item(s).`;
    hub.emit('cart:changed', items);
    return receipt;
  },
});
hub.respond('session', () => 'a secret token');
hub.subscribe('cart:changed', (content) => (byId('cart').textContent = content.join(', ') || 'empty'));
hub.subscribe('theme', applyTheme);
hub.emit({ topic: 'theme', retain: true }, theme);
byId('theme').addEventListener('click', () => {
  theme = theme === 'dark' ? 'light' : 'dark';
  hub.emit({ topic: 'theme', retain: true }, theme);
});

hub.attach(byId<HTMLIFrameElement>('catalogue'), { name: 'catalogue' });
hub.attach(byId<HTMLIFrameElement>('advert'), {
  name: 'advert',
  origin: 'null',
  allow: { call: { cart: ['add'] }, subscribe: ['theme'] },
});

// The attachment outlives the document, so the new one connects by itself.
byId('reload').addEventListener('click', () => byId<HTMLIFrameElement>('catalogue').contentWindow!.location.reload());
